import type { MaintenanceCalls } from '../../data/calls/worker-calls.js';
import { type DatabaseLocation, workerLink } from './worker-link.js';

/**
 * Deletes one user's database, or the one with no user, with any writes that it has not synced.
 * Tabs that have it open are closed. It works on a damaged database, and on one that does not exist.
 *
 * @example
 * await deleteDatabase({ name: 'app', user: 'ada' });
 */
export async function deleteDatabase(location: DatabaseLocation): Promise<void> {
  await maintain(location, 'database.delete');
}

/**
 * The file of a database that will not open, for repair with SQLite's own tools. Null if there is
 * none. Tabs that have it open are closed, so use `db.storage.backup()` for one that works.
 *
 * @example
 * const bytes = await exportDatabase({ name: 'app', user: 'ada' });
 */
export function exportDatabase(
  location: DatabaseLocation,
): Promise<Uint8Array<ArrayBuffer> | null> {
  return maintain(location, 'database.export');
}

async function maintain<Name extends keyof MaintenanceCalls>(
  location: DatabaseLocation,
  name: Name,
) {
  const link = workerLink({ ...location });
  try {
    return await link.call(name, null);
  } finally {
    await link.close();
  }
}
