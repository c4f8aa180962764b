import type { EngineLink } from '../data/calls/engine-calls.js';
import type { ModelMap } from '../orm/model/model-types.js';
import type { Runtime } from '../orm/scope/runtime.js';
import type { User } from '../orm/scope/scope.js';
import { createDatabase, type DatabaseOptions } from '../services/database/create-database.js';
import type { Database } from '../services/database/handle.js';
import { engineConnection } from './engine-connection.js';
import { createSyncFacade } from './sync/sync-facade.js';
import type { Sync, SyncOptions } from './sync/sync-types.js';
import { reportUnknownOptions } from './unknown-options.js';

/** The options of a database on a device. */
export interface ClientOptions<M extends ModelMap = ModelMap> extends DatabaseOptions<M> {
  /** Whose data this is: a user, or just the id. */
  readonly user?: User | string | null | undefined;
  /** Where to sync to. Without it, writes wait in the outbox. */
  readonly sync?: SyncOptions | undefined;
}

/** A database on a device: the model API, and `db.sync`. */
export type ClientDatabase<M extends ModelMap = ModelMap> = Database<M> & { readonly sync: Sync };

/** Builds `db` on a link to an engine. `extend` adds members before the providers boot. */
export function createClientDatabase<M extends ModelMap, Extra extends object = object>(
  link: EngineLink,
  options: ClientOptions<M>,
  extend?: (runtime: Runtime) => Extra,
): Promise<ClientDatabase<M> & NoInfer<Extra>> {
  const { user } = options;
  return createDatabase({
    ...options,
    user: typeof user === 'string' ? { id: user } : user,
    connection: engineConnection(link, () => (options.clock ?? Date).now()),
    origin: 'local',
    extend(runtime) {
      reportUnknownOptions(options, runtime);
      return {
        sync: createSyncFacade(link, runtime, options.sync),
        ...(extend?.(runtime) as Extra),
      };
    },
  });
}
