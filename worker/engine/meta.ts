import type { SqliteAccess } from '../../src/sql/sqlite/access.js';

/** The key-value table in which the engine and sync keep their own state. */
export const META_TABLE =
  'CREATE TABLE IF NOT EXISTS _hf_meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID';

/** Reads one key of the engine's key-value table. Null if it is not set. */
export function getMeta(sql: SqliteAccess, key: string): string | null {
  return (sql.all('SELECT value FROM _hf_meta WHERE key = ?', [key])[0]?.[0] as string) ?? null;
}

/** Null removes the key. */
export function setMeta(sql: SqliteAccess, key: string, value: string | null): void {
  if (value === null) sql.run('DELETE FROM _hf_meta WHERE key = ?', [key]);
  else sql.run('INSERT OR REPLACE INTO _hf_meta VALUES (?, ?)', [key, value]);
}
