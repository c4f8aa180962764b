import type { ModelMap } from '../orm/model/model-types.js';
import type { User } from '../orm/scope/scope.js';
import { createDatabase } from '../services/database/create-database.js';
import { checkPolicy } from './access/check-policy.js';
import type { SyncServer, SyncServerOptions } from './core/server-options.js';
import { readSettings, unknownSettings } from './core/settings.js';
import { SyncNode } from './sync-node.js';

/**
 * Opens and migrates the store, and returns the server that clients sync with.
 *
 * @example
 * const server = await createSyncServer({ schema, store: sqliteStore('app.db'), access });
 * server.db.policy(Task, { create: () => true, update: () => true });
 * export default { fetch: server.fetch };
 */
export async function createSyncServer<M extends ModelMap, U extends User = User>(
  options: SyncServerOptions<M, U>,
): Promise<SyncServer<M>> {
  const general = options as unknown as SyncServerOptions;
  const settings = readSettings(general);
  const { providers = [] } = options;
  // The store writes nothing through `beforeCommit` until the node has started.
  let node!: SyncNode;
  let report = options.onError ?? console.error;
  const connection = await options.store.open({
    schema: options.schema.data,
    now: () => (options.clock ?? Date).now(),
    idleTimeout: settings.idleTimeout,
    beforeCommit: (session, changes, foreign) => node.beforeCommit(session, changes, foreign),
    onMessage: (message) => node?.notifier.receive(message),
    report: (error) => report(error),
  });
  const db = await createDatabase({
    ...options,
    connection,
    origin: 'server',
    user: null,
    // First, because the app's providers may write while they boot.
    providers: Array.isArray(providers)
      ? [{ register: () => node.start() }, ...providers]
      : providers,
    extend(runtime) {
      report = runtime.report;
      for (const error of [...unknownSettings(general), ...(options.store.unknownOptions ?? [])])
        report(error);
      runtime.checkPolicy = checkPolicy;
      node = new SyncNode(runtime, connection, general, settings);
      return {};
    },
  });
  return {
    db,
    fetch: (request) => node.fetch(request),
    broadcast: (channels, event, ...[payload]) => node.notifier.broadcast(channels, event, payload),
    prune: () => node.prune(),
    rechannel: () => node.rechannel(),
    async close() {
      await node.stop();
      await db.close();
    },
  };
}
