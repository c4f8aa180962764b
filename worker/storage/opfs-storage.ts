import type { SAHPoolUtil, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { StorageError } from '../../src/data/errors.js';
import { gatherWrites } from './gather-writes.js';
import { takeLoggedFault } from './load-wasm.js';
import { recordsWereLost } from './records.js';
import type { Storage } from './storage.js';
import {
  blockedError,
  fullError,
  isNamed,
  removedError,
  unavailableError,
} from './storage-errors.js';

const ROOT = 'holdfast';
const MAIN_FILE = /^\/(\d+)\.db$/;
/** The database, its WAL, and a journal or the file that a restore brings in. */
const FILES = 3;
/** In milliseconds. */
const RETRY_PAUSES = [10, 50, 200];

let pools = 0;

/** Whether this browser has OPFS and lets the site use it. A lasting failure counts as a no. */
export async function opfsAllowed(): Promise<boolean> {
  try {
    await despitePassingFailure(() => navigator.storage.getDirectory());
    return true;
  } catch {
    return false;
  }
}

/**
 * Runs `work` a few times before it gives up. A failure's name cannot tell whether it will last:
 * browsers refuse OPFS in private windows with the same errors that a busy disk gives.
 */
export async function despitePassingFailure<T>(work: () => Promise<T>): Promise<T> {
  const exists = typeof navigator.storage?.getDirectory === 'function';
  for (const pause of exists ? RETRY_PAUSES : []) {
    try {
      return await work();
    } catch (error) {
      // This one comes only after a long wait.
      if (error instanceof StorageError && error.code === 'storage_blocked') throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  return work();
}

/** Whether OPFS has a database stored under this name. */
export async function opfsHolds(place: string): Promise<boolean> {
  return (await inRoot((root) => root.getDirectoryHandle(place))) !== undefined;
}

export async function removeFromOpfs(place: string, timeout: number): Promise<void> {
  await inRoot((root) => whenFree(timeout, () => root.removeEntry(place, { recursive: true })));
}

/**
 * Opens a database that is stored in the origin private file system (OPFS). It waits up to
 * `timeout` milliseconds for a worker that is closing to release the files.
 */
export async function acquireOpfs(
  sqlite: Sqlite3Static,
  place: string,
  timeout: number,
): Promise<Storage> {
  const pool = await installPool(sqlite, place, timeout);
  // A restore adds the next generation and then unlinks this one, so the oldest is the one in force.
  const generations = pool.getFileNames().flatMap((name) => MAIN_FILE.exec(name)?.[1] ?? []);
  const generation = generations.length > 0 ? Math.min(...generations.map(Number)) : 0;
  const main = `/${generation}.db`;
  for (const name of pool.getFileNames()) {
    if (generations.length > 0 && !name.startsWith(main)) pool.unlink(name);
  }

  return {
    kind: 'opfs',
    wasEmpty: generations.length === 0,
    open() {
      const database = new pool.OpfsSAHPoolDb(main);
      try {
        gatherWrites(sqlite, database);
        // The pool has no shared memory, and WAL does without it only under an exclusive lock.
        return database.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
          PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 16777216`);
      } catch (error) {
        database.close();
        throw error;
      }
    },
    diagnose(error) {
      if (!(error instanceof Error && /disk I\/O error|unable to open/.test(error.message))) return;
      return isOutOfRoom(takeLoggedFault()) ? fullError() : undefined;
    },
    async persist() {
      // Writes to a file that was cleared away still succeed, and looking for it costs too much to
      // do at every commit. The browser closes the records' connection first, which is the hint.
      if (recordsWereLost() && !(await opfsHolds(place).catch(() => true))) throw removedError();
    },
    read: () => pool.exportFile(main) as unknown as Uint8Array<ArrayBuffer>,
    async replace(bytes) {
      try {
        await pool.reserveMinimumCapacity(pool.getFileCount() + 1);
        await pool.importDb(`/${generation + 1}.db`, bytes);
        pool.unlink(main);
      } catch (error) {
        throw isOutOfRoom(error) ? fullError() : unavailableError('OPFS', error);
      }
    },
    stillStored: () => opfsHolds(place),
    async release() {
      // In Chromium, closing the handle of a file that was cleared away never returns.
      if (await opfsHolds(place).catch(() => true)) pool.pauseVfs();
    },
  };
}

async function installPool(sqlite: Sqlite3Static, place: string, timeout: number) {
  const options = {
    name: `holdfast-${++pools}`,
    directory: `${ROOT}/${place}`,
    initialCapacity: FILES,
    // Without this, a failure deletes the directory.
    preserveOnInitFailure: true,
    forceReinitIfPreviouslyFailed: true,
  };
  let pool: SAHPoolUtil | undefined;
  try {
    pool = await whenFree(timeout, () => sqlite.installOpfsSAHPoolVfs(options));
    // A crash may have cut the pool's creation short.
    await pool.reserveMinimumCapacity(FILES);
    return pool;
  } catch (error) {
    pool?.pauseVfs();
    throw unavailableError('OPFS', error);
  }
}

/** The browser frees a dead worker's lock before it frees that worker's files. */
async function whenFree<T>(timeout: number, work: () => Promise<T>): Promise<T> {
  for (let waited = 0, pause = 5; ; waited += pause, pause = Math.min(pause * 2, 200)) {
    try {
      return await work();
    } catch (error) {
      // Safari has the second name for a file that is in use.
      const inUse = ['NoModificationAllowedError', 'InvalidStateError'];
      if (!inUse.some((name) => isNamed(error, name))) throw error;
      if (waited >= timeout) throw blockedError();
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/** Undefined if the root directory, or what `work` looks for, is not there. */
async function inRoot<T>(work: (root: FileSystemDirectoryHandle) => Promise<T>) {
  try {
    return await work(await (await navigator.storage.getDirectory()).getDirectoryHandle(ROOT));
  } catch (error) {
    if (isNamed(error, 'NotFoundError')) return undefined;
    throw unavailableError('OPFS', error);
  }
}

/** Some browsers throw, and others write fewer bytes than they were given. */
function isOutOfRoom(fault: unknown): boolean {
  const shortWrite = /Unknown write\(\) failure|Expected to write/;
  return (
    isNamed(fault, 'QuotaExceededError') ||
    (fault instanceof Error && shortWrite.test(fault.message))
  );
}
