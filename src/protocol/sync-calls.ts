/** The calls from a page to the sync loop, in the form of `DataCalls`. */
export interface SyncCalls {
  'sync.now'(call: null): null;
}

/** What the sync loop tells every page. */
export type SyncNotice = { readonly type: 'broadcast'; readonly name: string; readonly payload: unknown };
