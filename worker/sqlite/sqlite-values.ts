import { bytesToHex } from '@noble/ciphers/utils.js';
import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import type { Cell, ColumnType } from '../../src/data/schema-data.js';
import { type Pointer, type WasmApi, wasmApi } from './wasm-api.js';
import { WasmMemory } from './wasm-memory.js';

/** A value as SQLite holds it. Only an unsafe integer is a bigint. */
export type StoredValue = string | number | bigint | Uint8Array | null;

const INTEGER = 1;
const FLOAT = 2;
const TEXT = 3;
const BLOB = 4;
const NULL = 5;

const PORTABLE_TEXT = 32 * 1024;

// Without `ignoreBOM` a decoder drops a leading U+FEFF, which is part of the user's text.
const lenient = new TextDecoder('utf-8', { ignoreBOM: true });
const strict = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true });

/** Reads `sqlite3_value`s out of the wasm memory. */
export class SqliteValues {
  readonly memory: WasmMemory;
  readonly #api: WasmApi;

  constructor(sqlite: Sqlite3Static) {
    this.#api = wasmApi(sqlite);
    this.memory = new WasmMemory(sqlite);
  }

  read(value: Pointer): StoredValue {
    const api = this.#api;
    switch (api.sqlite3_value_type(value)) {
      case INTEGER: {
        const number = api.sqlite3_value_double(value);
        return Number.isSafeInteger(number) ? number : api.sqlite3_value_int64(value);
      }
      case FLOAT:
        return api.sqlite3_value_double(value);
      case TEXT:
        return this.#text(value, lenient);
      case BLOB:
        return this.#bytes(value).slice();
      default:
        return null;
    }
  }

  /** Text for another thread. A long one stays UTF-8, since bytes can move and a string is copied. */
  portable(value: Pointer): string | Uint8Array {
    return this.size(value) > PORTABLE_TEXT
      ? this.#bytes(value).slice()
      : this.#text(value, lenient);
  }

  /** The cell of a column of this type. Throws a `TypeError` for text that is not UTF-8. */
  cell(value: Pointer, type: ColumnType): Cell {
    const api = this.#api;
    switch (api.sqlite3_value_type(value)) {
      case NULL:
        return null;
      case TEXT:
        return this.#text(value, strict);
      case BLOB:
        return bytesToHex(this.#bytes(value));
      default:
        return type === 'bigint' || type === 'decimal'
          ? String(api.sqlite3_value_int64(value))
          : api.sqlite3_value_double(value);
    }
  }

  /** The length of text or a blob in bytes, and 0 for anything else. */
  size(value: Pointer): number {
    const type = this.#api.sqlite3_value_type(value);
    return type === TEXT || type === BLOB ? this.#api.sqlite3_value_bytes(value) : 0;
  }

  /** Compares two values where they lie, so that an unchanged one is never decoded. */
  same(left: Pointer, right: Pointer): boolean {
    const api = this.#api;
    const type = api.sqlite3_value_type(left);
    const other = api.sqlite3_value_type(right);
    if (type === NULL || other === NULL) return type === other;
    if (type === INTEGER || type === FLOAT) {
      const number = api.sqlite3_value_double(left);
      if (number !== api.sqlite3_value_double(right)) return false;
      if (Math.abs(number) <= Number.MAX_SAFE_INTEGER || type === FLOAT) return true;
      return api.sqlite3_value_int64(left) === api.sqlite3_value_int64(right);
    }
    const a = api.sqlite3_value_blob(left);
    const b = api.sqlite3_value_blob(right);
    const length = api.sqlite3_value_bytes(left);
    if (length !== api.sqlite3_value_bytes(right)) return false;
    const heap = this.memory.bytes;
    for (let at = 0; at < length; at++) {
      if (heap[a + at] !== heap[b + at]) return false;
    }
    return true;
  }

  #text(value: Pointer, decoder: TextDecoder): string {
    const start = this.#api.sqlite3_value_blob(value);
    return this.memory.text(start, this.#api.sqlite3_value_bytes(value), decoder);
  }

  #bytes(value: Pointer): Uint8Array {
    const start = this.#api.sqlite3_value_blob(value);
    const end = start + this.#api.sqlite3_value_bytes(value);
    return this.memory.bytes.subarray(start, end);
  }
}
