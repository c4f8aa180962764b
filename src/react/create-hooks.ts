import { createContext, createElement, useContext, useEffect, useMemo } from 'react';
import type { ClientDatabase } from '../client/client-database.js';
import type { Handle } from '../database/handle.js';
import { scopeOf } from '../database/handle-scope.js';
import type { User } from '../database/scope.js';
import { HoldfastError, QueryError } from '../errors/errors.js';
import type { Model } from '../model/model.js';
import { classOf, hydrate, isModel, stateOf } from '../model/model-state.js';
import type { ModelClass, ModelMap } from '../model/model-types.js';
import type { Repository } from '../repository/repository.js';
import type { Schema } from '../schema/define-schema.js';
import type { LiveQueryOptions } from './hook-types.js';
import type { Hooks } from './hooks.js';
import { useLatest } from './use-latest.js';
import { useLiveQuery } from './use-live-query.js';
import { useMutation } from './use-mutation.js';
import { useInfiniteQuery, usePaginated } from './use-pages.js';
import { useSuspenseLiveQuery } from './use-suspense-live-query.js';
import { usePendingIds, useRejected, useSyncStatus } from './use-sync.js';

interface Provided<M extends ModelMap> {
  readonly db: ClientDatabase<M> | null;
  readonly user: User | null;
}

/**
 * Makes the provider and the hooks for a schema. Call it once, outside any component.
 *
 * @example
 * export const { DatabaseProvider, useLiveQuery, useMutation } = createHooks(schema);
 */
export function createHooks<M extends ModelMap>(schema: Schema<M>): Hooks<M> {
  const Context = createContext<Provided<M> | undefined>(undefined);
  const useProvided = () => useContext(Context) ?? noDatabase();
  const useDb = () => useProvided().db;
  /** The provider's type has made sure that every handle is one of this schema. */
  const untyped = <T>(query: (db: Handle<M>) => T) => query as (db: Handle) => T;

  return {
    DatabaseProvider({ db = null, user = db?.$user, children }) {
      const value = useMemo(() => ({ db, user: user ?? null }), [db, user]);
      return createElement(Context.Provider, { value }, children);
    },
    useDatabase: () => useDb() ?? noDatabase(),
    useLiveQuery: (query, deps, options) => useLiveQuery(useDb(), untyped(query), deps, options),
    useSuspenseLiveQuery: (name, query, deps) =>
      useSuspenseLiveQuery(useDb(), name, untyped(query), deps),
    usePaginated: (query, deps, options) => usePaginated(useDb(), untyped(query), deps, options),
    useInfiniteQuery: (query, deps, options) =>
      useInfiniteQuery(useDb(), untyped(query), deps, options),
    useSyncStatus: () => useSyncStatus(useDb()?.sync),
    useRejected: () => useRejected(useDb()?.sync),
    usePendingIds: (model) => usePendingIds(useDb()?.sync, model),

    useModel<T extends Model>(
      model: ModelClass<T>,
      id?: string | null,
      options?: LiveQueryOptions,
    ) {
      const key = Object.keys(schema.models).find((key) => schema.models[key] === model);
      if (key === undefined) {
        throw new QueryError('invalid_argument', 'useModel takes a model class of the schema.');
      }
      return useLiveQuery(
        useDb(),
        (db) => (Reflect.get(db, key) as Repository<T>).findById(id as string),
        [key, id],
        { ...options, skip: options?.skip || typeof id !== 'string', label: `${key} ${id}` },
      );
    },

    useMutation<Args extends unknown[], T>(
      write: (db: ClientDatabase<M>, ...args: Args) => T | Promise<T>,
    ) {
      const db = useDb();
      return useMutation(db, (...args: Args) => write(db ?? noDatabase(), ...args));
    },

    useEvent(event, listener) {
      const db = useDb();
      const latest = useLatest(listener);
      useEffect(
        () => db?.listen(event, (payload, handle) => latest.current(payload, handle)),
        [db, typeof event === 'string' ? event : event.name],
      );
    },

    useCan(ability, subject) {
      const { db, user } = useProvided();
      const row = isModel(subject) ? [subject.constructor, subject.id] : [subject, undefined];
      // Each edit gives the row a new model. Its old answer stays meanwhile, so nothing flickers.
      const { data, error } = useLiveQuery(
        db,
        (db) => !!subject && db.can(user, ability, tracked(db, subject)),
        [user, subject],
        { keepPrevious: true, family: [user?.id, ability, ...row], label: `can ${ability}` },
      );
      if (error) throw error;
      return data === true;
    },
  };
}

/** A copy on the live handle, so that what a policy reads through its relations is tracked. */
function tracked(db: Handle, subject: Model | ModelClass): Model | ModelClass {
  if (!isModel(subject)) return subject;
  const { exists, row } = stateOf(subject);
  if (!exists || subject.isDirty()) return subject;
  return hydrate(scopeOf(db), classOf(subject), row);
}

function noDatabase(): never {
  throw new HoldfastError(
    'no_provider',
    'There is no database here. Render this component inside <DatabaseProvider db={db}>, from ' +
      'the same createHooks() call, once the database is open.',
  );
}
