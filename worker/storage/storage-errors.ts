import { messageOf } from '../../src/data/error-data.js';
import { HoldfastError, StorageError } from '../../src/data/errors.js';

/** Whether a browser's error has this name. Dexie keeps the original in `inner`. */
export function isNamed(error: unknown, name: string): boolean {
  const { name: own, inner } = (error ?? {}) as { name?: string; inner?: unknown };
  return own === name || (inner !== undefined && inner !== null && isNamed(inner, name));
}

/** The error for a write that the browser has no room for. */
export function fullError(): StorageError {
  return new StorageError(
    'storage_full',
    'The browser has no more room for this site, so the write was not stored. Earlier writes are ' +
      'intact. Free some space and try again.',
  );
}

/** The error for a database that was removed while it was open. */
export function removedError(): StorageError {
  return new StorageError(
    'storage_evicted',
    'The database was removed while it was open: the site data was cleared or evicted, or another ' +
      'tab deleted it. Open it again.',
  );
}

export function missingError(): StorageError {
  return new StorageError(
    'storage_evicted',
    'The database was stored in this browser, and its file has been removed. Call ' +
      'deleteDatabase() and open it again, to start empty and sync or restore a backup.',
  );
}

/** The error for a database that another tab holds without answering. */
export function blockedError(): StorageError {
  return new StorageError(
    'storage_blocked',
    'Another tab holds the database and does not answer; it may be frozen. Show or close that tab. ' +
      'A write that it had already begun may still be stored, so read before repeating one.',
  );
}

/** The typed form of a failure to reach `what`, a storage API of the browser. */
export function unavailableError(what: string, error: unknown): HoldfastError {
  if (error instanceof HoldfastError) return error;
  if (isNamed(error, 'QuotaExceededError')) return fullError();
  return new StorageError(
    'storage_unavailable',
    `The browser refused ${what} (${messageOf(error)}). Nothing was changed. Try again, or allow ` +
      'this site to store data.',
    { cause: error },
  );
}
