import type { Database, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import type { Cell, Row } from '../../src/data/schema-data.js';
import type { SqliteAccess } from '../../src/sql/sqlite/access.js';
import { SqliteValues } from './sqlite-values.js';
import { Statement } from './statement.js';
import { StatementCache } from './statement-cache.js';
import { type Pointer, type WasmApi, wasmApi } from './wasm-api.js';

const CACHED_STATEMENTS = 256;
const WRITE_TRANSACTION = 2;

/** An open SQLite connection with its prepared statements. It knows nothing of the schema. */
export class SqliteLink implements SqliteAccess {
  readonly sqlite: Sqlite3Static;
  readonly database: Database;
  readonly api: WasmApi;
  readonly pointer: Pointer;
  readonly values: SqliteValues;
  readonly #statements = new StatementCache(CACHED_STATEMENTS, (sql) => this.prepare(sql));
  readonly #cleanUps: (() => void)[] = [];

  constructor(sqlite: Sqlite3Static, database: Database) {
    this.sqlite = sqlite;
    this.database = database;
    this.api = wasmApi(sqlite);
    this.pointer = database.pointer as Pointer;
    this.values = new SqliteValues(sqlite);
  }

  get inTransaction(): boolean {
    return this.api.sqlite3_get_autocommit(this.pointer) === 0;
  }

  /** Whether the open transaction has run a statement that writes. */
  get writing(): boolean {
    return this.api.sqlite3_txn_state(this.pointer, 0) === WRITE_TRANSACTION;
  }

  run(sql: string, bindings: readonly Cell[] = []): number {
    this.#statements.get(sql).all(bindings);
    return this.api.sqlite3_changes(this.pointer);
  }

  all(sql: string, bindings: readonly Cell[] = []): Row[] {
    return this.#statements.get(sql).all(bindings) as Row[];
  }

  /** The one text that a statement yields, in the form that reaches another thread soonest. */
  portable(sql: string, bindings: readonly Cell[]): string | Uint8Array {
    return this.#statements.get(sql).all(bindings, 'portable')[0]?.[0] as string | Uint8Array;
  }

  /** A statement outside the cache, for the caller to finalize. */
  prepare(sql: string): Statement {
    return new Statement(this.sqlite, this.database, this.values, sql);
  }

  /** Makes a function that C can call, until the connection closes. */
  callback(signature: string, run: (...pointers: Pointer[]) => unknown): Pointer {
    const pointer = this.sqlite.wasm.installFunction(run, signature);
    this.onClose(() => this.sqlite.wasm.uninstallFunction(pointer));
    return pointer;
  }

  onClose(cleanUp: () => void): void {
    this.#cleanUps.push(cleanUp);
  }

  close(): void {
    this.api.sqlite3_preupdate_hook(this.pointer, 0, 0);
    this.api.sqlite3_set_authorizer(this.pointer, 0, 0);
    this.#statements.clear();
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
    this.database.close();
  }
}
