import { createContext, createElement, useContext, useEffect, useMemo } from 'react';
import type { ClientDatabase } from '../../client/client-database.js';
import { HoldfastError } from '../../data/errors.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass, ModelMap } from '../../orm/model/model-types.js';
import type { Schema } from '../../orm/schema/define-schema.js';
import type { User } from '../../orm/scope/scope.js';
import type { Handle } from '../../services/database/handle.js';
import { abilityQuery, rowQuery } from '../store/model-queries.js';
import type { LiveQueryOptions } from '../store/result-types.js';
import { pendingIdsStore, rejectedStore, syncStatusStore } from '../store/sync-stores.js';
import type { Hooks } from './hooks.js';
import { useLatest } from './use-latest.js';
import { useLiveQuery } from './use-live-query.js';
import { useMutation } from './use-mutation.js';
import { useInfiniteQuery, usePaginated } from './use-pages.js';
import { useStore } from './use-store.js';
import { useSuspenseLiveQuery } from './use-suspense-live-query.js';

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
    useSyncStatus: () => useStore(syncStatusStore(useDb()?.sync)),
    useRejected: () => useStore(rejectedStore(useDb()?.sync)),
    usePendingIds: (model) => useStore(pendingIdsStore(useDb()?.sync, model)),

    useModel<T extends Model>(
      model: ModelClass<T>,
      id?: string | null,
      options?: LiveQueryOptions,
    ) {
      const { read, deps, label, skip } = rowQuery(schema, model, id);
      return useLiveQuery(useDb(), read, deps, { ...options, skip: options?.skip || skip, label });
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
      const { read, deps, ...options } = abilityQuery(user, ability, subject);
      const { data, error } = useLiveQuery(db, read, deps, { ...options, keepPrevious: true });
      if (error) throw error;
      return data === true;
    },
  };
}

function noDatabase(): never {
  throw new HoldfastError(
    'no_provider',
    'There is no database here. Render this component inside <DatabaseProvider db={db}>, from ' +
      'the same createHooks() call, once the database is open.',
  );
}
