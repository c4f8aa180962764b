import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { ClosedError, StorageError } from '../../src/data/errors.js';
import { salvage } from '../storage/backup.js';
import { isFreeFor } from '../storage/owner.js';
import { readRecord, type StorageRecord } from '../storage/records.js';
import { removedError } from '../storage/storage-errors.js';
import { type AcquiredDatabase, databaseKey, StoredDatabase } from '../storage/stored-database.js';
import type { Settings } from './settings.js';
import { takeOver } from './take-over.js';

/**
 * Finds, adopts or creates the database, for the holder of its lock. A tab that has had it open
 * passes its `instance`, and never gets another in its place.
 */
export async function acquireDatabase(
  settings: Settings,
  sqlite: Promise<Sqlite3Static>,
  instance: string | undefined,
): Promise<AcquiredDatabase> {
  const stored = new StoredDatabase(settings.key, () => sqlite, settings.blockedTimeout);
  const found = await stored.find();
  if (instance !== undefined && found?.instance !== instance) throw removedError();
  const record = found ?? (await adopt(settings, sqlite, stored));
  if (record) return stored.open(record);
  return stored.create(settings.storage as StorageRecord['kind'] | 'auto');
}

/** Gives a user who has no database yet the one that was opened with no user, unless it is another's. */
async function adopt(
  { name, user, blockedTimeout }: Settings,
  sqlite: Promise<Sqlite3Static>,
  destination: StoredDatabase,
): Promise<StorageRecord | undefined> {
  const key = databaseKey(name, null);
  if (user === null || !(await readRecord(key))) return undefined;
  const unowned = new StoredDatabase(key, () => sqlite, blockedTimeout);
  const loaded = await sqlite;
  const reason = new ClosedError(
    'A user has logged in, which closes this database. Open it again with that user.',
  );
  return takeOver(key, reason, blockedTimeout, async () => {
    const record = await unowned.find();
    const acquired = record && (await unowned.open(record).catch(unlessEvicted));
    if (!record || !acquired) return undefined;
    let bytes: Uint8Array;
    try {
      if (!isFreeFor(user, acquired.storage)) return undefined;
      bytes = salvage(loaded, acquired.storage);
    } finally {
      await acquired.storage.release();
    }
    return destination.moveFrom(unowned, record.kind, bytes);
  });
}

function unlessEvicted(error: unknown): undefined {
  if (!(error instanceof StorageError && error.code === 'storage_evicted')) throw error;
}
