import type { Conflict, RejectionReason } from '../../sync/protocol/wire.js';
import type { ErrorData } from '../error-data.js';
import type { Cells } from '../schema-data.js';

/**
 * | State             | Meaning                                                         |
 * |-------------------|-----------------------------------------------------------------|
 * | `disabled`        | the database was opened without `sync`                          |
 * | `idle`            | nothing is under way, and the last attempt did not fail         |
 * | `syncing`         | a push or a pull is under way                                   |
 * | `paused`          | `pause()` was called                                            |
 * | `offline`         | the server is out of reach                                      |
 * | `unauthenticated` | the server wants a login, or knows the request as another user  |
 * | `client_outdated` | this app is older than the server accepts                       |
 * | `server_outdated` | this app is newer than the server                               |
 * | `error`           | any other failure                                               |
 */
export type SyncState =
  | 'disabled'
  | 'idle'
  | 'syncing'
  | 'paused'
  | 'offline'
  | 'unauthenticated'
  | 'client_outdated'
  | 'server_outdated'
  | 'error';

/** Rows received so far in a pull of several pages, and the server's estimate of them all. */
export interface SyncProgress {
  readonly done: number;
  readonly total: number;
}

export interface StatusData {
  readonly state: SyncState;
  readonly pending: number;
  readonly lastSyncedAt: number | null;
  readonly progress: SyncProgress | null;
  readonly error: ErrorData | null;
}

/** A page's sync options as plain data. */
export interface SyncSettings {
  /** Absolute. */
  readonly url: string;
  readonly user?: string;
  readonly auto?: boolean;
  readonly stream?: boolean;
  readonly pollInterval?: number;
  readonly timeout?: number;
  readonly credentials?: 'omit' | 'same-origin' | 'include';
  /** Whether the page must be asked for each request's headers. */
  readonly headers: boolean;
  /** Whether sync was paused when the page last heard. A pause lasts as long as such a page. */
  readonly paused: boolean;
}

/** One row's part in a rejected mutation. An incremented column is in `increments` alone. */
export interface ChangeData {
  readonly type: 'create' | 'update' | 'delete';
  readonly table: string;
  readonly id: string;
  readonly values: Cells;
  readonly increments: Cells;
}

export interface RejectedData {
  readonly id: number;
  readonly rejectedAt: number;
  readonly reason: RejectionReason;
  readonly changes: readonly ChangeData[];
}

/** Cells to lay over the change at an index of `changes`. Null leaves that change out. */
export type Correction = readonly [index: number, cells: Cells | null];

/** The calls from a page to the sync loop, in the form of `DataCalls`. Each is safe to repeat. */
export interface SyncCalls {
  /** A page with sync options sends this to every engine that it meets. */
  'sync.join'(call: SyncSettings): StatusData;
  /** Joins too, because a call resent after a hand-over can reach the new engine first. */
  'sync.now'(call: SyncSettings): null;
  'sync.pause'(call: { readonly paused: boolean }): null;
  /** The network is back, or the page is in view again. */
  'sync.wake'(call: null): null;
  'sync.status'(call: null): StatusData;
  /** The ids of a table's rows that have pending changes: all of them, or just `id`. */
  'sync.pending'(call: { readonly table: string; readonly id?: string }): string[];
  /** The whole list, or the entries whose id is above `after`. */
  'sync.rejected'(call: { readonly after: number } | null): RejectedData[];
  /** False if the entry is no longer listed. */
  'sync.retry'(call: { readonly id: number; readonly corrections: readonly Correction[] }): boolean;
  'sync.discard'(call: { readonly id: number }): boolean;
  /** True for the one page that is to answer a `sync.ask`. A frozen page never gets here first. */
  'sync.claim'(call: { readonly ask: string }): boolean;
  'sync.answer'(call: {
    readonly ask: string;
    readonly headers?: [string, string][];
    readonly failure?: string;
  }): null;
}

/** What the sync loop tells every page. */
export type SyncNotice =
  /** A page was attached to an engine, which may be new and know nothing of it. */
  | { readonly type: 'sync.hello' }
  /** The loop needs headers. `refresh`: the last ones were refused. */
  | { readonly type: 'sync.ask'; readonly ask: string; readonly refresh: boolean }
  | {
      readonly type: 'sync.changed';
      readonly status: StatusData;
      /** Whether the pending rows, and the rejected list, may differ since the last notice. */
      readonly pending: boolean;
      readonly rejected: boolean;
      /** The ids of the entries that have left the rejected list. */
      readonly unlisted?: readonly number[];
    }
  | { readonly type: 'sync.conflicts'; readonly conflicts: readonly Conflict[] }
  | { readonly type: 'broadcast'; readonly name: string; readonly payload: unknown };
