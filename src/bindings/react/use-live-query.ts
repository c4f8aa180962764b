import { type DependencyList, useMemo } from 'react';
import type { Scoped } from '../../orm/scope/handle-scope.js';
import type { Handle } from '../../services/database/handle.js';
import { ResultHistory } from '../../services/live/result-history.js';
import { liveStore, withPreviousData } from '../store/live-store.js';
import type { LiveQueryOptions, LiveResult } from '../store/result-types.js';
import { useStore } from './use-store.js';

interface InnerOptions extends LiveQueryOptions {
  /** Previous data is kept only while these stay the same. It never outlasts the database. */
  readonly family?: DependencyList;
  readonly label?: unknown;
}

/** Binds a live query to a component, and starts a new one when `deps` change. */
export function useLiveQuery<T>(
  db: Scoped | null,
  query: (db: Handle) => T | Promise<T>,
  deps: DependencyList = [],
  { skip = false, keepPrevious = false, family = [], label }: InnerOptions = {},
): LiveResult<T> {
  const history = useMemo(() => new ResultHistory(), [db, ...family]);
  // Making a store starts nothing, so a render that React throws away leaves nothing behind.
  const store = useMemo(
    () => liveStore(db, { query, history, label }, skip),
    // React compares only as many dependencies as the shorter list has.
    [history, skip, deps.length, ...deps],
  );
  const result = useStore(store);
  return useMemo(
    () => (keepPrevious ? withPreviousData(result, history) : result),
    [result, keepPrevious],
  );
}
