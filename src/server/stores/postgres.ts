import pg from 'pg';
import { SchemaError } from '../../data/errors.js';
import type { Store } from '../core/store.js';
import { unknownOptions } from '../core/unknown-options.js';
import { connectPostgres } from './postgres/connection.js';
import { CONNECT_TIMEOUT } from './postgres/connection-pool.js';

/** Gives up on a new connection sooner than on a turn at the pool, which has one option for both. */
class PromptClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super({ ...config, connectionTimeoutMillis: 10_000 });
  }
}

/**
 * Keeps a sync server's data in PostgreSQL, which any number of nodes may share. The tables go in
 * the connection's current schema. Each node opens one more connection, to hear from the others.
 *
 * @param database A connection string, or a `pg.Pool`, which stays yours to end.
 * @example
 * const store = postgresStore('postgres://app:secret@localhost/app');
 * const server = await createSyncServer({ schema, access, store });
 */
export function postgresStore(database: string | pg.Pool): Store;
export function postgresStore(database: string | pg.Pool, extra?: unknown): Store {
  const unknown = unknownOptions('postgresStore()', extra);
  if (typeof database === 'string' && /^(postgres(ql)?:\/\/|socket:|\/)/.test(database)) {
    const config = {
      connectionString: database,
      Client: PromptClient,
      connectionTimeoutMillis: CONNECT_TIMEOUT,
      fallback_application_name: 'holdfast',
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    };
    return {
      unknownOptions: unknown,
      open: (options) => connectPostgres(new pg.Pool(config), true, options),
    };
  }
  // A pool may come from another copy of `pg`, so it is known by its shape.
  if (typeof database === 'object' && typeof database?.waitingCount === 'number') {
    return {
      unknownOptions: unknown,
      open: (options) => connectPostgres(database, false, options),
    };
  }
  throw new SchemaError(
    'invalid_option',
    'postgresStore() needs a pg.Pool, or a connection string such as "postgres://user:password@host/database".',
  );
}
