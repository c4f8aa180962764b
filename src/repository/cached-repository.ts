import type { Session } from '../database/connection.js';
import { SCOPE, type Scoped, scopeOf } from '../database/handle-scope.js';
import { deriveScope } from '../database/scope.js';
import { QueryError } from '../errors/errors.js';
import { selectCacheOf } from '../live/select-cache.js';

export interface CacheOptions {
  /** Milliseconds for which an answer may be used. Without it, until a commit could change it. */
  readonly ttl?: number;
}

/**
 * The same repository, with reads that come from memory until a commit could have changed them.
 * The answers belong to the database, so wrapping anew on each use loses none. Inside a
 * transaction nothing is cached.
 *
 * @example
 * const labels = await cached(db.labels, { ttl: 60_000 }).findAll();
 */
export function cached<R extends Scoped>(repository: R, { ttl = Infinity }: CacheOptions = {}): R {
  if (!repository?.[SCOPE] || typeof ttl !== 'number' || !(ttl >= 0)) {
    throw new QueryError(
      'invalid_argument',
      'cached() takes a repository and an optional ttl in milliseconds, as in ' +
        'cached(db.tasks, { ttl: 60_000 }).',
    );
  }
  const owner = scopeOf(repository);
  if (owner.unit) return repository;
  const cache = selectCacheOf(owner.runtime);
  const session: Session = {
    select: (query) => cache.select(owner, query, ttl),
    write: (statement) => owner.session.write(statement),
    raw: (statement) => owner.session.raw(statement),
    explain: (query) => owner.session.explain(query),
    transaction: (work, options) => owner.session.transaction(work, options),
  };
  // Built anew, not proxied, so that a subclass's private fields and injected parts work.
  const handle = owner.runtime.handleOf(deriveScope(owner, { session }));
  return handle.make(repository.constructor as never);
}
