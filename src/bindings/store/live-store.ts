import { messageOf } from '../../data/error-data.js';
import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import type { Subscription } from '../../services/live/live-query.js';
import type { ResultHistory } from '../../services/live/result-history.js';
import { subscribe } from '../../services/live/watch.js';
import type { LiveResult } from './result-types.js';
import { Store } from './store.js';

export const LOADING: LiveResult<never> = { data: undefined, loading: true, error: undefined };

const SKIPPED: LiveResult<never> = { data: undefined, loading: false, error: undefined };

/**
 * A live query as a store. It is loading while there is no database, and a failed run keeps the
 * last data beside its error.
 */
export function liveStore<T>(
  db: Scoped | null,
  source: Pick<Subscription<T>, 'query' | 'history' | 'label'>,
  skip = false,
): Store<LiveResult<T>> {
  if (skip || !db) return new Store<LiveResult<T>>(skip ? SKIPPED : LOADING);
  const store: Store<LiveResult<T>> = new Store<LiveResult<T>>(LOADING, (set) =>
    subscribe(scopeOf(db), {
      ...source,
      onData(data) {
        // A reader may leave and come back to a store that has a result, as in React's StrictMode.
        const shown = store.get();
        if (shown.loading || shown.error || !Object.is(shown.data, data)) {
          set({ data, loading: false, error: undefined });
        }
      },
      onError: (error) => set({ data: store.get().data, loading: false, error: toError(error) }),
    }),
  );
  return store;
}

/** Fills a result that is loading or has failed with the last data of the queries before it. */
export function withPreviousData<T>(result: LiveResult<T>, history: ResultHistory): LiveResult<T> {
  const data = result.loading || result.error ? (history.latest as T | undefined) : undefined;
  return data === undefined ? result : { ...result, data };
}

/** Anything can be thrown, `undefined` too, which a component would take for success. */
export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });
}
