import type { Database, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { QueryError } from '../../src/data/errors.js';
import type { SqliteValues, StoredValue } from './sqlite-values.js';
import { type Pointer, type WasmApi, wasmApi } from './wasm-api.js';

const ROW = 100;
const DONE = 101;

/** One prepared statement. It throws the library's own errors, and is reset after every use. */
export class Statement {
  readonly #sqlite: Sqlite3Static;
  readonly #api: WasmApi;
  readonly #database: Database;
  readonly #values: SqliteValues;
  readonly #pointer: Pointer;

  constructor(sqlite: Sqlite3Static, database: Database, values: SqliteValues, sql: string) {
    this.#sqlite = sqlite;
    this.#api = wasmApi(sqlite);
    this.#database = database;
    this.#values = values;
    const { wasm } = sqlite;
    const [text, length] = values.memory.copy(sql);
    const out = wasm.alloc(4);
    try {
      const db = database.pointer as Pointer;
      this.#check(this.#api.sqlite3_prepare_v3(db, text, length, 0, out, 0));
      this.#pointer = wasm.peekPtr(out);
    } finally {
      wasm.dealloc(out);
      wasm.dealloc(text);
    }
    if (!this.#pointer) throw new QueryError('invalid_query', 'The SQL holds no statement.');
  }

  get readOnly(): boolean {
    return this.#api.sqlite3_stmt_readonly(this.#pointer) !== 0;
  }

  columnNames(): string[] {
    const api = this.#api;
    return Array.from(
      { length: api.sqlite3_column_count(this.#pointer) },
      (_, index) => this.#sqlite.wasm.cstrToJs(api.sqlite3_column_name(this.#pointer, index)) ?? '',
    );
  }

  all(bindings: readonly StoredValue[], form: 'read' | 'portable' = 'read'): StoredValue[][] {
    const api = this.#api;
    const statement = this.#pointer;
    const rows: StoredValue[][] = [];
    try {
      let index = 0;
      for (const value of bindings) this.#check(this.#bind(++index, value));
      let code = api.sqlite3_step(statement);
      const width = code === ROW ? api.sqlite3_column_count(statement) : 0;
      for (; code === ROW; code = api.sqlite3_step(statement)) {
        const row: StoredValue[] = [];
        for (let column = 0; column < width; column++) {
          row.push(this.#values[form](api.sqlite3_column_value(statement, column)));
        }
        rows.push(row);
      }
      if (code !== DONE) this.#check(code);
      return rows;
    } finally {
      api.sqlite3_reset(statement);
      if (bindings.length > 0) api.sqlite3_clear_bindings(statement);
    }
  }

  finalize(): void {
    this.#api.sqlite3_finalize(this.#pointer);
  }

  #bind(index: number, value: StoredValue): number {
    const api = this.#api;
    const statement = this.#pointer;
    if (value === null) return api.sqlite3_bind_null(statement, index);
    if (typeof value === 'bigint') return api.sqlite3_bind_int64(statement, index, value);
    if (typeof value === 'number') {
      if ((value | 0) === value) return api.sqlite3_bind_int(statement, index, value);
      return Number.isSafeInteger(value)
        ? api.sqlite3_bind_int64(statement, index, BigInt(value))
        : api.sqlite3_bind_double(statement, index, value);
    }
    const [start, length] = this.#values.memory.copy(value);
    const free = this.#sqlite.capi.SQLITE_WASM_DEALLOC;
    return typeof value === 'string'
      ? api.sqlite3_bind_text(statement, index, start, length, free)
      : api.sqlite3_bind_blob(statement, index, start, length, free);
  }

  #check(code: number): void {
    if (code !== 0) this.#database.checkRc(code);
  }
}
