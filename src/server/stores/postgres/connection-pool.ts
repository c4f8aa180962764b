import type pg from 'pg';
import { ClosedError } from '../../../data/errors.js';
import type { SchemaData } from '../../../data/schema-data.js';
import { postgresError } from '../../../sql/postgres/errors.js';
import { withDeadline } from '../../core/timers.js';
import type { Command, Reply } from './command-batch.js';
import { type ConnectionContext, PooledConnection } from './pooled-connection.js';
import { SilenceWatch } from './silence-watch.js';

/** How long a call may wait for a connection, unless the app's pool has a limit of its own. */
export const CONNECT_TIMEOUT = 30_000;

export const BEGIN_WRITE: Command = { sql: 'BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE' };

/** Wraps a `pg.Pool`, and tracks the connections in use so that closing can wait for them. */
export class ConnectionPool implements ConnectionContext {
  readonly schema: SchemaData;
  readonly silence: SilenceWatch;
  searchPath: string | null = null;
  readonly #pool: pg.Pool;
  readonly #returnedAt = new WeakMap<pg.PoolClient, number>();
  readonly #loans = new Set<Promise<unknown>>();
  readonly #out = new Set<PooledConnection>();
  #closed = false;

  constructor(pool: pg.Pool, schema: SchemaData) {
    this.#pool = pool;
    this.schema = schema;
    this.silence = new SilenceWatch(pool.options);
  }

  /** Whether a call is waiting for a connection. */
  get wanted(): boolean {
    return this.#pool.waitingCount > 0;
  }

  borrow<T>(work: (connection: PooledConnection) => Promise<T>): Promise<T> {
    if (this.#closed) return Promise.reject(new ClosedError());
    const loan = this.#lend(work);
    const forget = (): void => void this.#loans.delete(loan);
    this.#loans.add(loan);
    loan.then(forget, forget);
    return loan;
  }

  /** Runs commands that change none of the schema's tables, in one transaction and one round trip. */
  commit(commands: readonly Command[]): Promise<Reply[]> {
    return this.borrow((connection) =>
      connection
        .begin(BEGIN_WRITE)
        .run([...commands, { sql: 'COMMIT' }])
        .catch((error) => {
          connection.break(error);
          throw error;
        }),
    );
  }

  /** Refuses new calls and waits for the running ones. After `grace` ms their connections are cut. */
  async close(grace: number): Promise<void> {
    this.#closed = true;
    const timer = setTimeout(() => {
      for (const connection of this.#out) {
        connection.break(new ClosedError());
        connection.release();
      }
    }, grace);
    await Promise.allSettled(this.#loans);
    clearTimeout(timer);
  }

  async #connect(): Promise<pg.PoolClient> {
    for (;;) {
      const connecting = this.#pool.connect();
      const limit = this.#pool.options.connectionTimeoutMillis;
      const client = await (limit
        ? connecting
        : withDeadline(connecting, CONNECT_TIMEOUT, () => {
            connecting.then(
              (late) => late.release(),
              () => {},
            );
            throw new Error(`no connection was free within ${CONNECT_TIMEOUT} ms`);
          }));
      // What silenced one connection has likely silenced those that sat idle, and each would stall a call.
      if ((this.#returnedAt.get(client) ?? Number.POSITIVE_INFINITY) >= this.silence.lastFound)
        return client;
      client.release(true);
      client.connection.stream.destroy();
    }
  }

  async #lend<T>(work: (connection: PooledConnection) => Promise<T>): Promise<T> {
    const client = await this.#connect().catch((error) => {
      throw postgresError(error, this.schema);
    });
    const connection = new PooledConnection(client, this);
    this.#out.add(connection);
    try {
      if (this.#closed) throw new ClosedError();
      return await work(connection);
    } finally {
      this.#out.delete(connection);
      this.#returnedAt.set(client, performance.now());
      connection.release();
    }
  }
}
