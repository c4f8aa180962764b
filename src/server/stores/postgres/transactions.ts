import { setTimeout as sleep } from 'node:timers/promises';
import type { TableChange } from '../../../data/commit.js';
import type { TransactionOptions } from '../../../data/connection.js';
import { ClosedError, StorageError, TransactionError } from '../../../data/errors.js';
import { type PostgresCompiler, postgresCompiler } from '../../../sql/postgres/compiler.js';
import { hasTouches } from '../../../sql/touch-statements.js';
import { idleError, TransactionQueue } from '../../../sql/transaction-queue.js';
import type { StoreOptions, StoreSession } from '../../core/store.js';
import { LISTENER_SETTING, tableChanges } from './capture.js';
import { BEGIN_WRITE, type ConnectionPool } from './connection-pool.js';
import { watchIdle } from './idle-watch.js';
import type { PooledConnection } from './pooled-connection.js';
import { lockCommand, PostgresSession, type SessionContext } from './session.js';

const BEGIN_READ = { sql: 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY' };
/** A deferred trigger writes too late for `beforeCommit`, so its changes must go to the log. */
const STOP_LISTENING = { sql: `SET LOCAL ${LISTENER_SETTING} = ''` };
const COMMIT = { sql: 'COMMIT' };
const MAX_TRIES = 8;

/** Runs `attempt` again while it fails for having collided with another transaction. */
export async function retryConflicts<T>(attempt: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      const collided = error instanceof TransactionError && error.code === 'write_conflict';
      if (!collided || tries === MAX_TRIES) throw error;
      await sleep(Math.random() * 2 ** tries);
    }
  }
}

/** A transaction that takes in what other tools wrote. */
export interface ForeignChanges {
  /** Finds them, and adds them to the connection's own. */
  take(connection: PooledConnection): Promise<void>;
  /** The last step before the commit. */
  confirm(connection: PooledConnection): Promise<void>;
}

/** One node's outermost transactions. Each has a connection to itself, so they overlap. */
export class PostgresTransactions implements SessionContext {
  readonly compiler: PostgresCompiler;
  readonly now: (() => number) | undefined;
  readonly touched: ReadonlySet<string>;
  readonly #connections: ConnectionPool;
  readonly #options: StoreOptions;
  readonly #committed: (tables: readonly TableChange[], foreign: boolean) => void;
  readonly #open = new Set<TransactionQueue>();
  readonly #committing = new Set<Promise<void>>();

  constructor(
    connections: ConnectionPool,
    options: StoreOptions,
    committed: (tables: readonly TableChange[], foreign: boolean) => void,
  ) {
    this.compiler = postgresCompiler(options.schema);
    this.now = hasTouches(options.schema) ? (options.now ?? Date.now) : undefined;
    this.touched = new Set(
      options.schema.tables.flatMap(({ touches = [] }) => touches.map(({ table }) => table)),
    );
    this.#connections = connections;
    this.#options = options;
    this.#committed = committed;
  }

  announced(): Promise<unknown> | undefined {
    return this.#committing.size > 0 ? Promise.allSettled(this.#committing) : undefined;
  }

  run<T>(
    work: (session: StoreSession) => Promise<T>,
    settings: TransactionOptions = {},
    foreign?: ForeignChanges,
  ): Promise<T> {
    const { idleTimeout } = this.#options;
    return this.#connections.borrow(async (connection) => {
      const queue = new TransactionQueue(idleTimeout);
      const stop = () => void queue.abort(idleError(idleTimeout));
      const unwatch = watchIdle(connection, idleTimeout, () => this.#connections.wanted, stop);
      this.#open.add(queue);
      try {
        return await this.#transact(connection, queue, work, settings, foreign);
      } finally {
        this.#open.delete(queue);
        unwatch();
      }
    });
  }

  /** Rolls back every open transaction. */
  abort(): void {
    for (const queue of this.#open) void queue.abort(new ClosedError());
  }

  #transact<T>(
    connection: PooledConnection,
    outer: TransactionQueue,
    work: (session: StoreSession) => Promise<T>,
    { readOnly = false, lock }: TransactionOptions,
    foreign: ForeignChanges | undefined,
  ): Promise<T> {
    const { schema, beforeCommit } = this.#options;
    let changes: readonly TableChange[] = [];
    let after: (() => void) | undefined;
    const rollback = async (): Promise<void> => {
      if (connection.used)
        await connection.run([{ sql: 'ROLLBACK' }]).catch((error) => connection.break(error));
    };
    const commit = async (): Promise<void> => {
      try {
        if (connection.used) await connection.run(readOnly ? [COMMIT] : [STOP_LISTENING, COMMIT]);
      } catch (error) {
        // The connection may have failed after the commit. Readers that look again lose nothing.
        if (after && error instanceof StorageError) this.#committed(changes, true);
        throw error;
      }
      if (!after) return;
      this.#committed(changes, foreign !== undefined);
      after();
    };
    const steps = {
      async begin() {
        const enter = { sql: 'SELECT _hf_enter($1)', bindings: [schema.version] };
        connection.begin(readOnly ? BEGIN_READ : BEGIN_WRITE).defer(enter);
        if (lock === undefined) return;
        await connection.run([lockCommand(lock)]).catch(async (error) => {
          await rollback();
          throw error;
        });
      },
      rollback,
      commit: () => (after ? this.#track(commit()) : commit()),
    };
    return outer.transaction(steps, async (queue) => {
      const session = new PostgresSession(this, connection, queue, readOnly);
      const result = await work(session);
      await session.seal();
      if (foreign) await queue.run(() => foreign.take(connection));
      if (connection.captured.length === 0) return result;
      changes = tableChanges(connection.captured, schema);
      if (changes.length > 0) after = await beforeCommit(session, changes, foreign !== undefined);
      if (foreign) await queue.run(() => foreign.confirm(connection));
      return result;
    });
  }

  #track(commit: Promise<void>): Promise<void> {
    this.#committing.add(commit);
    return commit.finally(() => this.#committing.delete(commit));
  }
}
