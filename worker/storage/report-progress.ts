import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import type { DatabaseFile } from '../engine/engine-contract.js';

/** SQLite's steps between two calls of `onBusy`: a few milliseconds of work. */
const BUSY_STEPS = 200_000;

/**
 * Wraps a database file so that its connections call `onBusy` during long statements. The leader
 * tab uses that to show the other tabs that it is not frozen.
 */
export function reportingProgress<File extends DatabaseFile>(
  sqlite: Sqlite3Static,
  file: File,
  onBusy: () => void,
): File {
  const progress = () => {
    onBusy();
    return 0;
  };
  return {
    ...file,
    open() {
      const database = file.open();
      sqlite.capi.sqlite3_progress_handler(database, BUSY_STEPS, progress, 0);
      return database;
    },
  };
}
