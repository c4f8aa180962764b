import type { Database, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { v4 as randomId } from 'uuid';
import type { DatabaseFile } from '../engine/engine-contract.js';
import { type Pointer, wasmApi } from './wasm-api.js';

/** A database in memory that outlives each engine that opens it. */
export interface MemoryFile extends DatabaseFile {
  /** The committed state, as a standard SQLite file. No transaction may be writing. */
  snapshot(): Uint8Array;
  /** Frees the memory, once the last engine has closed too. */
  dispose(): void;
}

/** An empty database, or a copy of the SQLite file `bytes`. */
export function memoryFile(sqlite: Sqlite3Static, bytes?: Uint8Array): MemoryFile {
  // Connections share a `memdb` whose name starts with a slash. It lasts while one is open.
  const name = `file:/${randomId()}?vfs=memdb`;
  const open = () => new sqlite.oo1.DB(name, 'c');
  const keeper = open();
  if (bytes?.length) copyInto(sqlite, keeper, bytes);
  return {
    open,
    snapshot: () => sqlite.capi.sqlite3_js_db_export(keeper),
    dispose: () => keeper.close(),
  };
}

function copyInto(sqlite: Sqlite3Static, target: Database, bytes: Uint8Array): void {
  const { wasm, capi } = sqlite;
  const api = wasmApi(sqlite);
  const source = new sqlite.oo1.DB();
  // allocFromTypedArray() refuses a subclass of Uint8Array, such as Node's Buffer.
  const image = wasm.alloc(bytes.length);
  wasm.heap8u().set(bytes, image);
  const main = wasm.allocCString('main', false);
  try {
    // These two header bytes mark a file in WAL mode, which memory has no use for.
    wasm.heap8u().fill(1, image + 18, image + Math.min(20, bytes.length));
    source.checkRc(capi.sqlite3_deserialize(source, 'main', image, bytes.length, bytes.length, 0));
    const [to, from] = [target.pointer as Pointer, source.pointer as Pointer];
    const backup = api.sqlite3_backup_init(to, main, from, main);
    api.sqlite3_backup_step(backup, -1);
    target.checkRc(api.sqlite3_backup_finish(backup));
  } finally {
    source.close();
    wasm.dealloc(image);
    wasm.dealloc(main);
  }
}
