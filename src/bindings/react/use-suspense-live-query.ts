import { type DependencyList, useCallback, useMemo, useSyncExternalStore } from 'react';
import { HoldfastError } from '../../data/errors.js';
import type { Scoped } from '../../orm/scope/handle-scope.js';
import type { Handle } from '../../services/database/handle.js';
import { LOADING } from '../store/live-store.js';
import { queryKey, sharedQuery } from '../store/shared-query.js';

/** Milliseconds that a thrown error stays for React's own retry. A later retry runs afresh. */
const ERROR_WAIT = 50;

/** Binds a shared live query to a component, which suspends until its first result. */
export function useSuspenseLiveQuery<T>(
  db: Scoped | null,
  name: string,
  query: (db: Handle) => T | Promise<T>,
  deps: DependencyList = [],
): T {
  const key = queryKey(name, deps);
  const entry = useMemo(() => db && sharedQuery(db, key, query), [db, key]);
  const result = useSyncExternalStore(
    useCallback((listener: () => void) => entry?.subscribe(listener) ?? (() => {}), [entry]),
    () => entry?.store.get() ?? LOADING,
    onServer,
  );
  // With no database yet, it is the provider's next render that ends the wait.
  if (result.loading) throw entry?.load() ?? new Promise(() => {});
  if (result.error) {
    entry?.expireIn(ERROR_WAIT);
    throw result.error;
  }
  return result.data as T;
}

/** An error inside `<Suspense>` makes the server send the fallback, and the browser render anew. */
function onServer(): never {
  throw new HoldfastError(
    'server_render',
    'useSuspenseLiveQuery reads in the browser only. Put a <Suspense> boundary above it, and the ' +
      'server will render the fallback.',
  );
}
