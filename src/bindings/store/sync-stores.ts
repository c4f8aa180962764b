import type { RejectedMutation, Sync, SyncStatus } from '../../client/sync/sync-types.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import { Store } from './store.js';

const UNKNOWN: SyncStatus = {
  state: 'idle',
  pending: 0,
  lastSyncedAt: null,
  progress: null,
  error: null,
};

/** Components share these, so that one that mounts later starts from the known value. */
const stores = /* @__PURE__ */ new WeakMap<object, Map<unknown, Store<unknown>>>();
const NO_DATABASE = {};

/** `sync.status()` as a store. Like its neighbours, it has a neutral value until `sync` is there. */
export function syncStatusStore(sync: Sync | undefined): Store<SyncStatus> {
  return sharedStore(sync, 'status', UNKNOWN, (sync, set) => sync.watchStatus(set));
}

export function rejectedStore(sync: Sync | undefined): Store<readonly RejectedMutation[]> {
  return sharedStore<readonly RejectedMutation[]>(sync, 'rejected', [], (sync, set) =>
    sync.watchRejected(set),
  );
}

export function pendingIdsStore(
  sync: Sync | undefined,
  model: ModelClass,
): Store<ReadonlySet<string>> {
  return sharedStore<ReadonlySet<string>>(sync, model, new Set(), (sync, set) =>
    sync.watchPending(model, set),
  );
}

function sharedStore<T>(
  sync: Sync | undefined,
  key: unknown,
  initial: T,
  watch: (sync: Sync, set: (value: T) => void) => () => void,
): Store<T> {
  const known = stores.get(sync ?? NO_DATABASE) ?? new Map<unknown, Store<unknown>>();
  stores.set(sync ?? NO_DATABASE, known);
  if (!known.has(key))
    known.set(key, new Store<unknown>(initial, sync && ((set) => watch(sync, set))));
  return known.get(key) as Store<T>;
}
