import type { Database } from '@sqlite.org/sqlite-wasm';
import { messageOf } from '../../src/data/error-data.js';
import type { Storage } from './storage.js';

/** The key of `_hf_meta` that holds, as JSON, the user that the database was opened for. */
export const OWNER = 'owner';

/** The user whose rows a file holds: the one it was opened for, or else the one it has pulled as. */
export function ownerOf(database: Database): string | undefined {
  if (!database.selectValue("SELECT 1 FROM sqlite_master WHERE name = '_hf_meta'")) return;
  const meta = (key: string, path: string) =>
    database.selectValue('SELECT value ->> ? FROM _hf_meta WHERE key = ?', [path, key]);
  return (meta(OWNER, '$') ?? meta('sync_pull', '$.user') ?? undefined) as string | undefined;
}

/** Whether the stored file holds no other user's rows, as far as a damaged one can tell. */
export function isFreeFor(user: string, storage: Storage): boolean {
  let database: Database | undefined;
  try {
    database = storage.open();
    return (ownerOf(database) ?? user) === user;
  } catch (error) {
    if (/malformed|not a database/.test(messageOf(error))) return true;
    throw error;
  } finally {
    database?.close();
  }
}
