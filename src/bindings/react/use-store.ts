import { useSyncExternalStore } from 'react';
import type { Store } from '../store/store.js';

/** Reads a store in a component, which renders again when the store changes. */
export function useStore<T>(store: Store<T>): T {
  return useSyncExternalStore(store.subscribe, store.get, store.getInitial);
}
