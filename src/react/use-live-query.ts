import { type DependencyList, useMemo } from 'react';
import type { Handle } from '../database/handle.js';
import type { Scoped } from '../database/handle-scope.js';
import { ResultHistory } from '../live/result-history.js';
import type { LiveQueryOptions, LiveResult } from './hook-types.js';
import { LOADING, liveStore } from './live-store.js';
import { Store, useStore } from './store.js';

const SKIPPED: LiveResult<never> = { data: undefined, loading: false, error: undefined };

interface InnerOptions extends LiveQueryOptions {
  /** Previous data is kept only while these stay the same. It never outlasts the database. */
  readonly family?: DependencyList;
  readonly label?: unknown;
}

export function useLiveQuery<T>(
  db: Scoped | null,
  query: (db: Handle) => T | Promise<T>,
  deps: DependencyList = [],
  { skip = false, keepPrevious = false, family = [], label }: InnerOptions = {},
): LiveResult<T> {
  const history = useMemo(() => new ResultHistory(), [db, ...family]);
  // Making a store starts nothing, so a render that React throws away leaves nothing behind.
  const store = useMemo(
    () =>
      db && !skip
        ? liveStore(db, { query, history, label })
        : new Store<LiveResult<T>>(skip ? SKIPPED : LOADING),
    // React compares only as many dependencies as the shorter list has.
    [history, skip, deps.length, ...deps],
  );
  const result = useStore(store);
  const keeps = keepPrevious && (result.loading || result.error);
  const previous = keeps ? (history.latest as T | undefined) : undefined;
  return useMemo(
    () => (previous === undefined ? result : { ...result, data: previous }),
    [result, previous],
  );
}
