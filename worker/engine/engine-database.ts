import type { Database } from '@sqlite.org/sqlite-wasm';
import { v4 as randomId } from 'uuid';
import type { TableChange } from '../../src/data/commit.js';
import { type HoldfastError, QueryError } from '../../src/data/errors.js';
import type {
  Explanation,
  InsertTree,
  RawResult,
  SelectTree,
  WriteResult,
  WriteTree,
} from '../../src/data/query-tree.js';
import type { Row, TableData } from '../../src/data/schema-data.js';
import { catalogOf } from '../../src/sql/catalog.js';
import { Outbox } from '../../src/sql/outbox/outbox.js';
import { sqliteCompiler } from '../../src/sql/sqlite/compiler.js';
import { installDeleteRules } from '../../src/sql/sqlite/delete-rules.js';
import { sqliteError } from '../../src/sql/sqlite/errors.js';
import { installTouches } from '../../src/sql/sqlite/touches.js';
import { SqliteLink } from '../sqlite/sqlite-link.js';
import type { Change, StatementChanges } from './change.js';
import { ChangeCapture } from './change-capture.js';
import { checkRawChanges } from './check-raw-changes.js';
import type { EngineCommit, EngineOptions, LocalSql } from './engine-contract.js';
import { loggedOperations } from './logged-operations.js';
import { getMeta, setMeta } from './meta.js';
import { prepareDatabase } from './prepare-database.js';
import { type RawCall, RawStatements } from './raw-statements.js';
import { checkRowSize, mutationText } from './size-limits.js';
import { tableChanges } from './table-changes.js';

export type Mode = EngineCommit['mode'];

/** What a COMMIT did. */
export interface Committed {
  /** Whether the file may have changed. */
  readonly wrote: boolean;
  readonly tables: readonly TableChange[];
  readonly queued: boolean;
}

/** Turns any failure into the error that the app should see. */
export function engineError({ file, schema }: EngineOptions, error: unknown): HoldfastError {
  return file.diagnose?.(error) ?? sqliteError(error, schema);
}

/**
 * The engine's open SQLite file. It runs statements and transactions, records the rows that they
 * change, and adds a mutation to the outbox at each commit of the user's writes. Everything here is
 * synchronous: the engine decides which call runs next.
 */
export class EngineDatabase {
  readonly link: SqliteLink;
  readonly raw: RawStatements;
  /** For the worker's own modules. It throws typed errors, and its writes are captured. */
  readonly local: LocalSql;
  readonly #options: EngineOptions;
  readonly #compiler: ReturnType<typeof sqliteCompiler>;
  /** Marks the mutations made until the file closes. A copy of the file can never make the same. */
  readonly #run = randomId();
  #capture: ChangeCapture | null = null;
  #mode: Mode = 'sync';
  /** The time of the running statement, for the rows that it touches. */
  #now = 0;
  #statements: StatementChanges[] = [];
  /** For each open level, how many statements came before it. */
  readonly #marks: number[] = [];
  #lastError: HoldfastError | undefined;

  /** Opens the file and brings it to the schema. */
  constructor(options: EngineOptions) {
    const { sqlite, file, schema } = options;
    this.#options = options;
    this.#compiler = sqliteCompiler(schema, { jsonbEach: true });
    const link = new SqliteLink(sqlite, file.open());
    this.link = link;
    this.raw = new RawStatements(link, schema);
    this.local = this.#localSql();
    try {
      link.database.createFunction('_hf_rules_on', () => (this.#mode === 'user' ? 1 : 0));
      link.database.createFunction('_hf_now', () => Math.floor(this.#now));
      this.begin('sync');
      const upgrade = prepareDatabase(link, schema);
      options.prepare(this.local, upgrade);
      installDeleteRules(link, schema, { temporary: true, when: '_hf_rules_on()' });
      installTouches(link, schema, { temporary: true, when: '_hf_rules_on()', now: '_hf_now()' });
      this.commit();
      this.#capture = new ChangeCapture(link, schema);
    } catch (error) {
      const failure = engineError(options, error);
      link.close();
      throw failure;
    }
  }

  get database(): Database {
    return this.link.database;
  }

  /** Whether the open transaction has changed any row of the schema's tables. */
  get changed(): boolean {
    return this.#statements.length > 0;
  }

  /** Whether SQLite has rolled the open transaction back by itself, as on a full disk. */
  get lost(): boolean {
    return this.#marks.length > 0 && !this.link.inTransaction;
  }

  /** Opens a transaction, or a savepoint inside one. Returns its depth, starting at 1. */
  begin(mode: Mode = this.#mode): number {
    const depth = this.#marks.length + 1;
    this.link.run(depth === 1 ? 'BEGIN' : `SAVEPOINT _hf_${depth}`);
    this.#mode = mode;
    return this.#marks.push(this.#statements.length);
  }

  /** Keeps the work of the innermost savepoint. */
  release(): void {
    this.link.run(`RELEASE _hf_${this.#marks.length}`);
    this.#marks.pop();
  }

  /** Undoes the level at `depth` and those inside it. */
  rollback(depth: number): void {
    const mark = this.#marks[depth - 1];
    if (mark === undefined) return;
    this.#marks.length = depth - 1;
    this.#statements.length = mark;
    if (!this.link.inTransaction) return;
    if (depth === 1) {
      this.link.run('ROLLBACK');
    } else {
      this.link.run(`ROLLBACK TO _hf_${depth}`);
      this.link.run(`RELEASE _hf_${depth}`);
    }
  }

  /** Adds the transaction's mutation to the outbox and commits. If it throws, roll back. */
  commit(): Committed {
    if (this.lost) throw this.#lastError;
    const operations = this.#mode === 'user' ? loggedOperations(this.#statements) : [];
    const queued = operations.length > 0;
    if (queued) {
      const schemaVersion = this.#options.schema.version;
      new Outbox(this.link).append({
        schemaVersion,
        text: mutationText(operations),
        run: this.#run,
      });
    }
    const tables = tableChanges(this.#statements);
    const wrote = this.link.writing;
    this.link.run('COMMIT');
    this.#marks.length = 0;
    this.#statements = [];
    return { wrote, tables, queued };
  }

  /** Runs `work` so that a failure leaves the open transaction as it was. */
  savepoint<T>(work: () => T): T {
    const depth = this.begin();
    try {
      const result = work();
      this.release();
      return result;
    } catch (error) {
      this.rollback(depth);
      throw error;
    }
  }

  select(query: SelectTree): string | Uint8Array {
    const { sql, bindings } = this.#compiler.selectJson(query);
    return this.link.portable(sql, bindings);
  }

  explain(query: SelectTree): Explanation {
    return this.#compiler.explain(this.link, query);
  }

  /** Needs an open level, which the caller rolls back if this throws. */
  write(tree: WriteTree, now?: number): WriteResult {
    const run = () => this.#compiler.runWrite(this.link, tree);
    const { data } = catalogOf(this.#options.schema).table(tree.table);
    if (tree.kind !== 'insert' || data.touches || !insertsWholeRows(tree, data))
      return this.#captured(tree, run, now);
    // These rows are stored as they are given, so reading each cell back would tell nothing new.
    const result = run();
    if (this.#capture)
      this.#keep(
        tree,
        tree.rows.map((row) => insertion(data, row)),
      );
    return result;
  }

  /** As {@link write}, for the app's own SQL. */
  writeRaw(call: RawCall, now?: number): RawResult {
    const start = this.#statements.length;
    const result = this.#captured(null, call.run, now);
    checkRawChanges(this.link, this.#options.schema, this.#statements[start]?.changes ?? []);
    return result;
  }

  #captured<T>(tree: WriteTree | null, run: () => T, now = Date.now()): T {
    this.#now = now;
    if (!this.#capture || this.#marks.length === 0) return run();
    const { result, changes } = this.#capture.record(tree, this.#mode === 'user', run);
    this.#keep(tree, changes);
    return result;
  }

  #keep(tree: WriteTree | null, changes: readonly Change[]): void {
    if (this.#mode === 'user') for (const change of changes) checkRowSize(change);
    if (changes.length > 0) this.#statements.push({ tree, changes });
  }

  #localSql(): LocalSql {
    const { link } = this;
    const typed = <T>(work: () => T): T => {
      // A caller that catches errors must not go on writing outside the transaction it has lost.
      if (this.lost) throw this.#lastError;
      try {
        return work();
      } catch (error) {
        this.#lastError = engineError(this.#options, error);
        throw this.#lastError;
      }
    };
    // Only in user mode can a statement be refused after SQLite has run it.
    const atomic = <T>(work: () => T): T =>
      typed(this.#mode === 'user' && this.#marks.length > 0 ? () => this.savepoint(work) : work);
    return {
      run: (sql, bindings) => atomic(() => this.#captured(null, () => link.run(sql, bindings))),
      all: (sql, bindings) => typed(() => this.#captured(null, () => link.all(sql, bindings))),
      write: (tree) => {
        if (this.#marks.length === 0) throw readOnlyError();
        return atomic(() => this.write(tree));
      },
      savepoint: (work) => {
        if (this.lost) throw this.#lastError;
        return this.savepoint(work);
      },
      getMeta: (key) => typed(() => getMeta(link, key)),
      setMeta: (key, value) => typed(() => setMeta(link, key, value)),
    };
  }
}

/** The error for a write that is made where only reads are allowed. */
export function readOnlyError(): QueryError {
  return new QueryError('read_only', 'This handle only reads. Make the write on `db` or a `tx`.');
}

function insertsWholeRows({ columns, onConflict }: InsertTree, table: TableData): boolean {
  return (
    !onConflict &&
    columns.length === table.columns.length &&
    table.columns.every(({ name }, at) => name === columns[at])
  );
}

function insertion(table: TableData, row: Row): Change {
  return { table, id: row[0] as string, before: null, after: row, changed: null, derived: false };
}
