import { v4 } from 'uuid';
import type { ClientDatabase } from '../../client/client-database.js';
import type { SyncOptions } from '../../client/sync/sync-types.js';
import { messageOf } from '../../data/error-data.js';
import { StorageError } from '../../data/errors.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import { scopeOf } from '../../orm/scope/handle-scope.js';
import type { User } from '../../orm/scope/scope.js';
import type { Store } from '../../server/core/store.js';
import type { Access, SyncServer, SyncServerOptions } from '../../server/index.js';
import { setOnline } from '../../services/queue/queue.js';
import { createTestDevice, type TestDatabaseOptions } from './test-device.js';
import { type TestNetwork, testNetwork } from './test-network.js';

/** The options of `createSyncServer`, of which only `schema` is required. */
export interface TestServerOptions<M extends ModelMap = ModelMap, U extends User = User>
  extends Omit<SyncServerOptions<M, U>, 'store' | 'access'> {
  /** Defaults to SQLite in memory, which needs `better-sqlite3`. */
  readonly store?: Store;
  /** Defaults to `'everyone'`. `authenticate` is asked only if a client sends its own headers. */
  readonly access?:
    | 'everyone'
    | (Pick<Access<NoInfer<M>, U>, 'channelsFor' | 'channelOf'> & Partial<Access<NoInfer<M>, U>>);
}

interface ClientOptions<M extends ModelMap, U extends User>
  extends Partial<Omit<TestDatabaseOptions<M>, 'sync' | 'user'>> {
  /** The server takes this client for this user, or the user of this id, with no token. */
  readonly user?: U | (User extends U ? string : never);
  /** `auto` is false unless it is set here. */
  readonly sync?: Omit<SyncOptions, 'url'>;
}

/** A device's database, with a switch for its network. */
export type TestClient<M extends ModelMap = ModelMap> = ClientDatabase<M> & {
  readonly $network: TestNetwork;
};

/** A real sync server in this process. Closing it closes its clients. */
export type TestServer<M extends ModelMap = ModelMap, U extends User = User> = SyncServer<M> & {
  /** Opens a new, empty device, with the server's schema and clock unless told otherwise. */
  connect(options?: ClientOptions<M, U>): Promise<TestClient<M>>;
};

const CLIENT_HEADER = 'x-holdfast-test-client';

async function memoryStore(): Promise<Store> {
  const { sqliteStore } = await import('../../server/stores/sqlite.js').catch((cause) => {
    throw new StorageError(
      'missing_dependency',
      `createTestServer() needs better-sqlite3. Install it, or pass a store. ${messageOf(cause)}`,
      { cause },
    );
  });
  return sqliteStore(':memory:');
}

/**
 * Starts a sync server that its clients reach without a socket.
 *
 * @example
 * const server = await createTestServer({ schema });
 * const phone = await server.connect();
 * phone.$network.goOffline();
 * await server.close();
 */
export async function createTestServer<M extends ModelMap, U extends User = User>(
  options: TestServerOptions<M, U>,
): Promise<TestServer<M, U>> {
  const { access = 'everyone', schema, clock, basePath = '/sync' } = options;
  const users = new Map<string | null, U>();
  const clients = new Map<string, { close(): Promise<void> }>();
  // Loaded here, so that tests without a server do not wait for it.
  const { createSyncServer } = await import('../../server/index.js');
  const server = await createSyncServer<M, U>({
    ...options,
    store: options.store ?? (await memoryStore()),
    access:
      typeof access === 'string'
        ? access
        : {
            ...access,
            authenticate: (request) =>
              users.get(request.headers.get(CLIENT_HEADER)) ??
              access.authenticate?.(request) ??
              null,
          },
  });

  async function connect(client: ClientOptions<M, U> = {}): Promise<TestClient<M>> {
    const id = v4();
    const given: User | string | undefined = client.user;
    const user = (typeof given === 'string' ? { id: given } : given) as U | undefined;
    if (user && !client.sync?.headers) users.set(id, user);
    const device = await createTestDevice();
    const { network, fetch } = testNetwork(
      (request) => {
        request.headers.set(CLIENT_HEADER, id);
        return server.fetch(request);
      },
      (online) => {
        if (!clients.has(id)) return;
        const { runtime } = scopeOf(db);
        setOnline(runtime, online);
        // As the browser's `online` event does.
        const caller = { peer: id, request: 0, settledBelow: 0 };
        if (online) device.service.call(caller, 'sync.wake', null).catch(runtime.report);
      },
    );
    const sync = { auto: false, ...client.sync, url: basePath, fetch };
    const db: ClientDatabase<M> = await device
      .open({ schema, clock, ...client, sync }, () => {
        clients.delete(id);
        device.dispose();
      })
      .catch((error) => {
        device.dispose();
        throw error;
      });
    clients.set(id, db);
    return Object.assign(db, { $network: network });
  }

  const { close } = server;
  return Object.assign(server, {
    connect,
    async close() {
      await Promise.all([...clients.values()].map((client) => client.close()));
      await close.call(server);
    },
  });
}
