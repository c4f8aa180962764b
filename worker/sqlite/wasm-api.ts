import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';

/** An address in the wasm memory. */
export type Pointer = number;

/**
 * The C functions on the hot paths, called as the wasm module exports them. The library's own
 * wrappers convert every argument on every call, which costs more than the calls themselves.
 */
export interface WasmApi {
  sqlite3_malloc(bytes: number): Pointer;
  sqlite3_free(pointer: Pointer): void;
  sqlite3_prepare_v3(
    db: Pointer,
    sql: Pointer,
    bytes: number,
    flags: number,
    statement: Pointer,
    tail: Pointer,
  ): number;
  sqlite3_step(statement: Pointer): number;
  sqlite3_reset(statement: Pointer): number;
  sqlite3_clear_bindings(statement: Pointer): number;
  sqlite3_finalize(statement: Pointer): number;
  sqlite3_stmt_readonly(statement: Pointer): number;
  sqlite3_bind_null(statement: Pointer, index: number): number;
  sqlite3_bind_int(statement: Pointer, index: number, value: number): number;
  sqlite3_bind_int64(statement: Pointer, index: number, value: bigint): number;
  sqlite3_bind_double(statement: Pointer, index: number, value: number): number;
  sqlite3_bind_text(s: Pointer, index: number, at: Pointer, bytes: number, free: Pointer): number;
  sqlite3_bind_blob(s: Pointer, index: number, at: Pointer, bytes: number, free: Pointer): number;
  sqlite3_column_count(statement: Pointer): number;
  sqlite3_column_name(statement: Pointer, index: number): Pointer;
  sqlite3_column_value(statement: Pointer, index: number): Pointer;
  sqlite3_value_type(value: Pointer): number;
  sqlite3_value_double(value: Pointer): number;
  sqlite3_value_int64(value: Pointer): bigint;
  sqlite3_value_blob(value: Pointer): Pointer;
  sqlite3_value_bytes(value: Pointer): number;
  sqlite3_changes(db: Pointer): number;
  sqlite3_get_autocommit(db: Pointer): number;
  sqlite3_txn_state(db: Pointer, schema: Pointer): number;
  sqlite3_set_authorizer(db: Pointer, callback: Pointer, context: Pointer): number;
  sqlite3_preupdate_hook(db: Pointer, callback: Pointer, context: Pointer): Pointer;
  sqlite3_preupdate_old(db: Pointer, column: number, out: Pointer): number;
  sqlite3_preupdate_new(db: Pointer, column: number, out: Pointer): number;
  sqlite3_preupdate_depth(db: Pointer): number;
  sqlite3_backup_init(to: Pointer, toName: Pointer, from: Pointer, fromName: Pointer): Pointer;
  sqlite3_backup_step(backup: Pointer, pages: number): number;
  sqlite3_backup_finish(backup: Pointer): number;
}

/** Gives direct access to the C functions that the SQLite wasm module exports. */
export function wasmApi(sqlite: Sqlite3Static): WasmApi {
  return sqlite.wasm.exports;
}

/** A C struct of a VFS, and the functions to put in it. */
interface VfsPart {
  readonly struct: object;
  readonly methods: object;
  readonly name?: string;
}

/**
 * The type of `sqlite.vfs` for methods that take file offsets. The library declares those as
 * numbers, but they arrive as bigints.
 */
export interface VfsInstaller {
  installVfs(parts: { io?: VfsPart; vfs?: VfsPart }): unknown;
}
