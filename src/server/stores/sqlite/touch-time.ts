import type { SchemaData } from '../../../data/schema-data.js';
import type { SqliteAccess } from '../../../sql/sqlite/access.js';
import { installTouches } from '../../../sql/sqlite/touches.js';
import { hasTouches } from '../../../sql/touch-statements.js';
import type { StoreOptions } from '../../core/store.js';

const DATABASE_TIME = "CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)";

/**
 * Installs the triggers for `touches`. They are stored in the file and can call no function of the
 * server's, so they read its time from `_hf_time`. That table is empty between the server's
 * transactions, and other tools' writes then get the database's own time.
 */
export function installStoredTouches(access: SqliteAccess, schema: SchemaData): void {
  if (!hasTouches(schema)) return;
  access.run('CREATE TABLE IF NOT EXISTS _hf_time (id INTEGER PRIMARY KEY, now INTEGER NOT NULL)');
  installTouches(access, schema, { now: `coalesce((SELECT now FROM _hf_time), ${DATABASE_TIME})` });
}

/** Call it before each write. */
export function setTouchTime(access: SqliteAccess, { schema, now = Date.now }: StoreOptions): void {
  if (hasTouches(schema))
    access.run('INSERT OR REPLACE INTO _hf_time VALUES (1, ?)', [Math.floor(now())]);
}

/** Call it before the commit. */
export function clearTouchTime(access: SqliteAccess, schema: SchemaData): void {
  if (hasTouches(schema)) access.run('DELETE FROM _hf_time WHERE id = 1');
}
