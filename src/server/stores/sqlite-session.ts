import type { TransactionOptions } from '../../database/connection.js';
import { QueryError, TransactionError } from '../../errors/errors.js';
import type { TableChange } from '../../protocol/commit.js';
import type {
  Explanation,
  RawResult,
  RawSql,
  SelectTree,
  WriteResult,
  WriteTree,
} from '../../query/query-tree.js';
import type { Cell, Row } from '../../schema/schema-data.js';
import { endedError, type Gate } from '../../sql/gate.js';
import type { sqliteCompiler } from '../../sql/sqlite/compiler.js';
import { sqliteError } from '../../sql/sqlite/errors.js';
import { inParts, roughSize, textParts } from '../sizes.js';
import type { StoreOptions, StoreSession } from '../store.js';
import { takeCaptured } from './sqlite-capture.js';
import type { SqliteDriver } from './sqlite-driver.js';

/** What all the sessions of one SQLite database share. */
export interface SqliteBackend {
  readonly driver: SqliteDriver;
  readonly compiler: ReturnType<typeof sqliteCompiler>;
  readonly options: StoreOptions;
  committed(tables: readonly TableChange[], foreign: boolean): void;
}

export function readOnlyError(): QueryError {
  return new QueryError('read_only', 'This statement or transaction may only read.');
}

/** A SQLite database, or one transaction or savepoint on it. They take turns at one connection. */
export class SqliteSession implements StoreSession {
  readonly #backend: SqliteBackend;
  readonly #gate: Gate;
  readonly #readOnly: boolean;
  /** The work has settled, and only the server's own last steps may still run. */
  #sealed = false;

  constructor(backend: SqliteBackend, gate: Gate, readOnly = false) {
    this.#backend = backend;
    this.#gate = gate;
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
    if (this.#gate.depth === 0) return this.transaction((tx) => tx.write(statement));
    return this.#appTurn(() => this.#write(statement));
  }

  raw(statement: RawSql): Promise<RawResult> {
    const readOnly = this.#readOnly || statement.readOnly === true;
    if (this.#gate.depth === 0 && !readOnly) return this.transaction((tx) => tx.raw(statement));
    return this.#appTurn(() => ({
      rows: this.#backend.driver.raw({ ...statement, readOnly }),
      tables: null,
    }));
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
    const { driver, committed, options: store } = this.#backend;
    const level = this.#gate.depth + 1;
    const readOnly = this.#readOnly || options?.readOnly === true;
    const announcements: (() => void)[] = [];
    const steps = {
      begin: () => this.#step(level > 1, () => driver.begin(level, readOnly)),
      rollback: () => driver.rollback(level),
      commit: async () => {
        await this.#step(true, () => driver.commit(level));
        for (const announce of announcements) announce();
      },
    };
    return this.#gate.transaction(steps, async (gate) => {
      const session = new SqliteSession(this.#backend, gate, readOnly);
      if (level > 1 || readOnly) return work(session);
      const take = () => session.#turn(() => takeCaptured(driver, store.schema));
      // What is in the log already was written by other tools.
      const outside = driver.exclusive ? [] : await take();
      const result = await work(session);
      session.#sealed = true;
      const own = await take();
      for (const changes of [outside, own].filter(({ length }) => length > 0)) {
        const foreign = changes === outside;
        const after = await store.beforeCommit(session, changes, foreign);
        announcements.push(() => committed(changes, foreign), after);
      }
      return result;
    });
  }

  #select(query: SelectTree): Row[] {
    const { sql, bindings } = this.#backend.compiler.select(query);
    return this.#backend.driver.all(sql, bindings);
  }

  #write(statement: WriteTree): WriteResult {
    const { compiler, driver } = this.#backend;
    if (this.#readOnly) throw readOnlyError();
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
    return this.#gate.run(() => {
      try {
        if (this.#gate.depth > 0) this.#expectTransaction();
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
