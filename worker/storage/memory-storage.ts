import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { memoryFile } from '../sqlite/memory-file.js';
import type { Storage } from './storage.js';

/** A database that lasts as long as its worker. It stays usable after a release. */
export function memoryStorage(sqlite: Sqlite3Static): Storage {
  let file = memoryFile(sqlite);
  return {
    kind: 'memory',
    wasEmpty: true,
    open: () => file.open(),
    read: () => file.snapshot() as Uint8Array<ArrayBuffer>,
    async replace(bytes) {
      const previous = file;
      file = memoryFile(sqlite, bytes);
      previous.dispose();
    },
    stillStored: async () => true,
    async release() {},
  };
}
