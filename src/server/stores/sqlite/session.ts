import type { TableChange } from '../../../data/commit.js';
import type { TransactionOptions } from '../../../data/connection.js';
import { QueryError, TransactionError } from '../../../data/errors.js';
import type {
  Explanation,
  RawResult,
  RawSql,
  SelectTree,
  WriteResult,
  WriteTree,
} from '../../../data/query-tree.js';
import type { Cell, Row } from '../../../data/schema-data.js';
import type { sqliteCompiler } from '../../../sql/sqlite/compiler.js';
import { sqliteError } from '../../../sql/sqlite/errors.js';
import { endedError, type TransactionQueue } from '../../../sql/transaction-queue.js';
import { inParts, roughSize, textParts } from '../../core/sizes.js';
import type { StoreOptions, StoreSession } from '../../core/store.js';
import { takeCaptured, takeOutside } from './capture.js';
import type { SqliteDriver } from './driver.js';
import { clearTouchTime, setTouchTime } from './touch-time.js';
import { TransactionDeadline } from './transaction-deadline.js';
import { isBusy, type WriteLockQueue } from './write-lock.js';

/** Milliseconds that taking in other tools' writes waits for their lock. It is soon tried again. */
const COLLECT_PATIENCE = 100;

/** What all the sessions of one SQLite database share. */
export interface SqliteBackend {
  readonly driver: SqliteDriver;
  readonly compiler: ReturnType<typeof sqliteCompiler>;
  readonly options: StoreOptions;
  readonly writers: WriteLockQueue;
  committed(tables: readonly TableChange[], foreign: boolean): void;
}

/** The error for a write where only reading is allowed. */
export function readOnlyError(): QueryError {
  return new QueryError('read_only', 'This statement or transaction may only read.');
}

/** A SQLite database, or one transaction or savepoint on it. They take turns at one connection. */
export class SqliteSession implements StoreSession {
  readonly #backend: SqliteBackend;
  readonly #queue: TransactionQueue;
  readonly #readOnly: boolean;
  readonly #deadline: TransactionDeadline | undefined;
  /** The work has settled, and only the server's own last steps may still run. */
  #sealed = false;

  constructor(
    backend: SqliteBackend,
    queue: TransactionQueue,
    readOnly = false,
    deadline?: TransactionDeadline,
  ) {
    this.#deadline = deadline;
    this.#backend = backend;
    this.#queue = queue;
    this.#readOnly = readOnly;
  }

  select(query: SelectTree): Promise<Row[]> {
    return this.#appTurn(() => this.#select(query));
  }

  explain(query: SelectTree): Promise<Explanation> {
    const { compiler, driver } = this.#backend;
    return this.#appTurn(() => compiler.explain(driver, query));
  }

  write(statement: WriteTree): Promise<WriteResult> {
    if (this.#queue.depth === 0) return this.transaction((tx) => tx.write(statement));
    return this.#appTurn(() => this.#write(statement));
  }

  raw(statement: RawSql): Promise<RawResult> {
    const readOnly = this.#readOnly || statement.readOnly === true;
    if (this.#queue.depth === 0 && !readOnly) return this.transaction((tx) => tx.raw(statement));
    return this.#appTurn(() => {
      const { driver, options } = this.#backend;
      if (!readOnly) setTouchTime(driver, options);
      return { rows: driver.raw({ ...statement, readOnly }), tables: null };
    });
  }

  execute(sql: string, bindings?: readonly Cell[]): Promise<Row[]> {
    return this.#turn(() => this.#backend.driver.all(sql, bindings));
  }

  executeSoon(sql: string, bindings: readonly Cell[]): Promise<unknown> {
    return this.execute(sql, bindings);
  }

  fetchRows(table: string, name: string, values: readonly string[]): Promise<Row[]> {
    const left = { kind: 'column', name } as const;
    return this.#turn(() =>
      textParts(values).flatMap((part) =>
        this.#select({ table, where: { kind: 'in', left, values: part } }),
      ),
    );
  }

  writeRows(statement: WriteTree): Promise<WriteResult> {
    return this.#turn(() => this.#write(statement));
  }

  transaction<T>(
    work: (session: StoreSession) => Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    if (this.#sealed) return Promise.reject(endedError());
    const readOnly = this.#readOnly || options?.readOnly === true;
    if (this.#queue.depth === 0 && !readOnly) {
      return this.#backend.writers.run((acquire) => this.#writing(work, acquire, false));
    }
    return this.#queue.transaction(this.#steps(readOnly), (queue) => {
      const session = new SqliteSession(this.#backend, queue, readOnly, this.#deadline);
      return session.#timed(() => work(session));
    });
  }

  /** Takes in one batch of what other tools have written. False if one of them is still writing. */
  async collectBatch(): Promise<boolean> {
    const { writers } = this.#backend;
    if (!writers.isEmpty) return false;
    try {
      await writers.run(
        (acquire) => this.#writing(async () => {}, acquire, true),
        COLLECT_PATIENCE,
      );
      return true;
    } catch (error) {
      if (isBusy(error)) return false;
      throw error;
    }
  }

  #steps(readOnly: boolean) {
    const { driver } = this.#backend;
    const level = this.#queue.depth + 1;
    return {
      begin: () => this.#step(level > 1, () => driver.begin(level, readOnly)),
      rollback: () => driver.rollback(level),
      commit: () => this.#step(true, () => driver.commit(level)),
    };
  }

  /** An outermost transaction that may write, and so ends with the server's bookkeeping. */
  #writing<T>(
    work: (session: StoreSession) => Promise<T>,
    acquire: (begin: () => Promise<void>) => Promise<void>,
    collecting: boolean,
  ): Promise<T> {
    const { driver, committed, options: store } = this.#backend;
    const announcements: (() => void)[] = [];
    const { begin, commit, rollback } = this.#steps(false);
    const steps = {
      begin: () => acquire(begin),
      rollback,
      async commit() {
        await commit();
        for (const announce of announcements) announce();
      },
    };
    return this.#queue.transaction(steps, (queue) => {
      const limit = driver.longestTransaction;
      const deadline = limit ? new TransactionDeadline(queue, limit) : undefined;
      const session = new SqliteSession(this.#backend, queue, false, deadline);
      return session.#timed(async () => {
        const outside = await session.#turn(() => takeOutside(driver, store.schema, collecting));
        const result = await work(session);
        session.#sealed = true;
        const own = await session.#turn(() => {
          clearTouchTime(driver, store.schema);
          return takeCaptured(driver, store.schema, outside.end);
        });
        for (const changes of [outside.changes, own].filter(({ length }) => length > 0)) {
          const foreign = changes !== own;
          const after = await store.beforeCommit(session, changes, foreign);
          announcements.push(() => committed(changes, foreign), after);
        }
        return result;
      });
    });
  }

  #timed<T>(work: () => Promise<T>): Promise<T> {
    return this.#deadline ? this.#deadline.watch(work) : work();
  }

  #select(query: SelectTree): Row[] {
    const { sql, bindings } = this.#backend.compiler.select(query);
    return this.#backend.driver.all(sql, bindings);
  }

  #write(statement: WriteTree): WriteResult {
    const { compiler, driver, options } = this.#backend;
    if (this.#readOnly) throw readOnlyError();
    setTouchTime(driver, options);
    const parts = statement.kind === 'insert' ? inParts(statement.rows, roughSize) : [];
    if (parts.length < 2) return compiler.runWrite(driver, statement);
    return driver.atomically(() => {
      const results = parts.map((rows) =>
        compiler.runWrite(driver, { ...statement, rows } as WriteTree),
      );
      return { count: results.reduce((sum, { count }) => sum + count, 0) };
    });
  }

  #appTurn<T>(work: () => T): Promise<T> {
    return this.#sealed ? Promise.reject(endedError()) : this.#turn(work);
  }

  #turn<T>(work: () => T): Promise<T> {
    return this.#queue.run(() => {
      try {
        if (this.#queue.depth > 0) this.#expectTransaction();
        this.#deadline?.check();
        return work();
      } catch (error) {
        throw sqliteError(error, this.#backend.options.schema);
      }
    });
  }

  async #step(inTransaction: boolean, work: () => unknown): Promise<void> {
    try {
      if (inTransaction) this.#expectTransaction();
      await work();
    } catch (error) {
      throw sqliteError(error, this.#backend.options.schema);
    }
  }

  /** Without this, the statements after a lost transaction would each commit by themselves. */
  #expectTransaction(): void {
    if (this.#backend.driver.inTransaction()) return;
    throw new TransactionError(
      'transaction_ended',
      'The database rolled the whole transaction back after an earlier error. Run it again.',
    );
  }
}
