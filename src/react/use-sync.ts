import { useMemo } from 'react';
import type { RejectedMutation, Sync, SyncStatus } from '../client/sync-types.js';
import type { ModelClass } from '../model/model-types.js';
import { Store, useStore } from './store.js';

const UNKNOWN: SyncStatus = {
  state: 'idle',
  pending: 0,
  lastSyncedAt: null,
  progress: null,
  error: null,
};

/** Components share these, so that one that mounts later starts from the known value. */
const stores = /* @__PURE__ */ new WeakMap<Sync, Map<unknown, Store<unknown>>>();

export function useSyncStatus(sync: Sync | undefined): SyncStatus {
  return useSyncValue(sync, 'status', UNKNOWN, (sync, set) => sync.watchStatus(set));
}

export function useRejected(sync: Sync | undefined): readonly RejectedMutation[] {
  return useSyncValue<readonly RejectedMutation[]>(sync, 'rejected', [], (sync, set) =>
    sync.watchRejected(set),
  );
}

export function usePendingIds(sync: Sync | undefined, model: ModelClass): ReadonlySet<string> {
  return useSyncValue<ReadonlySet<string>>(sync, model, new Set(), (sync, set) =>
    sync.watchPending(model, set),
  );
}

function useSyncValue<T>(
  sync: Sync | undefined,
  key: unknown,
  initial: T,
  watch: (sync: Sync, set: (value: T) => void) => () => void,
): T {
  const store = useMemo(() => {
    if (!sync) return new Store(initial);
    const known = stores.get(sync) ?? new Map<unknown, Store<unknown>>();
    stores.set(sync, known);
    if (!known.has(key)) known.set(key, new Store<unknown>(initial, (set) => watch(sync, set)));
    return known.get(key) as Store<T>;
  }, [sync, key]);
  return useStore(store);
}
