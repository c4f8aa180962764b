import type { Session } from '../../data/connection.js';
import { QueryError } from '../../data/errors.js';
import { SCOPE, type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import { deriveScope } from '../../orm/scope/scope.js';
import { selectCacheOf } from '../live/select-cache.js';
import { Repository } from './repository.js';
import { twinOf } from './repository-twin.js';

/** The options of `cached()`. */
export interface CacheOptions {
  /** Milliseconds for which an answer may be used. Without it, until a commit could change it. */
  readonly ttl?: number;
}

/**
 * The same repository or handle, with reads that come from memory until a commit could have changed
 * them. The answers belong to the database, so wrapping anew on each use loses none. Inside a
 * transaction nothing is cached.
 *
 * @example
 * const labels = await cached(db.labels, { ttl: 60_000 }).findAll();
 * const open = await cached(db).make(TaskRepository).findOpen();
 */
export function cached<R extends Scoped>(target: R, { ttl = Infinity }: CacheOptions = {}): R {
  if (!target?.[SCOPE] || typeof ttl !== 'number' || !(ttl >= 0)) {
    throw new QueryError(
      'invalid_argument',
      'cached() takes a repository or a handle, and an optional ttl in milliseconds, as in ' +
        'cached(db.tasks, { ttl: 60_000 }).',
    );
  }
  const owner = scopeOf(target);
  if (owner.unit) return target;
  const cache = selectCacheOf(owner.runtime);
  const session: Session = {
    select: (query) => cache.select(owner, query, ttl),
    write: (statement) => owner.session.write(statement),
    raw: (statement) => owner.session.raw(statement),
    explain: (query) => owner.session.explain(query),
    transaction: (work, options) => owner.session.transaction(work, options),
  };
  const scope = deriveScope(owner, { session });
  const handle = owner.runtime.handleOf(scope);
  return target instanceof Repository
    ? twinOf(target, handle)
    : Object.assign(handle, target, { [SCOPE]: scope });
}
