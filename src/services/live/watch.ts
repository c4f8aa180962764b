import { QueryError } from '../../data/errors.js';
import { deriveScope, type Scope } from '../../orm/scope/scope.js';
import type { Handle } from '../database/handle.js';
import type { Subscription } from './live-query.js';
import { ResultHistory } from './result-history.js';
import { schedulerOf } from './scheduler.js';

/**
 * Runs `query` now and after each commit that could change its result, and gives `onData` each
 * result that differs from the last. A failed run goes to `onError`, and the query stays open.
 * Returns what stops it.
 */
export function watch<T>(
  scope: Scope,
  query: (db: Handle) => T | Promise<T>,
  onData: (data: T) => void,
  onError: (error: unknown) => void = (error) => scope.runtime.report(error),
): () => void {
  if (typeof query !== 'function' || typeof onData !== 'function') {
    throw new QueryError(
      'invalid_argument',
      'watch() takes two functions, as in db.watch((db) => db.tasks.count(), render).',
    );
  }
  return subscribe(scope, { query, onData, onError, history: new ResultHistory() });
}

/** As {@link watch}, for a caller that carries results over from one query to the next. */
export function subscribe<T>(scope: Scope, subscription: Subscription<T>): () => void {
  const { runtime, user, origin } = scope;
  // A live query outlasts the transaction that opened it, and sees only what is committed.
  return schedulerOf(runtime).open(deriveScope(runtime.root, { user, origin }), subscription);
}
