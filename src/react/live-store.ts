import { type Scoped, scopeOf } from '../database/handle-scope.js';
import { messageOf } from '../errors/error-data.js';
import type { Subscription } from '../live/live-query.js';
import { subscribe } from '../live/watch.js';
import type { LiveResult } from './hook-types.js';
import { Store } from './store.js';

export const LOADING: LiveResult<never> = { data: undefined, loading: true, error: undefined };

/** A live query as a store. A failed run keeps the last data beside its error. */
export function liveStore<T>(
  db: Scoped,
  source: Pick<Subscription<T>, 'query' | 'history' | 'label'>,
): Store<LiveResult<T>> {
  const store: Store<LiveResult<T>> = new Store<LiveResult<T>>(LOADING, (set) =>
    subscribe(scopeOf(db), {
      ...source,
      onData(data) {
        // React may subscribe again to a store that has a result, as StrictMode does.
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

/** Anything can be thrown, `undefined` too, which a component would take for success. */
export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });
}
