import { v4 as randomId } from 'uuid';
import { StorageError } from '../../src/data/errors.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import type { SqliteAccess } from '../../src/sql/sqlite/access.js';
import { migrateSqlite } from '../../src/sql/sqlite/migrate.js';
import type { Upgrade } from './engine-contract.js';
import { getMeta, META_TABLE, setMeta } from './meta.js';
import { createOutbox, upgradeOutbox } from './outbox.js';
import { prepareRequestLog } from './request-log.js';

/** The layout of the engine's own tables and of the operations in the outbox. */
const FORMAT_VERSION = 2;

/** Creates or upgrades everything in the file. An ordinary reopen writes nothing. */
export function prepareDatabase(sql: SqliteAccess, schema: SchemaData): Upgrade | null {
  sql.run(META_TABLE);
  const format = getMeta(sql, 'format');
  if (format === null || format === '1') {
    // Format 1 named no runs, so its pending mutations count as those of one.
    if (format) sql.run("ALTER TABLE _hf_outbox ADD COLUMN run TEXT NOT NULL DEFAULT 'format-1'");
    setMeta(sql, 'format', String(FORMAT_VERSION));
  } else if (format !== String(FORMAT_VERSION)) {
    throw new StorageError(
      'storage_format',
      `The database is in format ${format}, and this version of Holdfast reads format ` +
        `${FORMAT_VERSION}. Nothing was changed. Reload the page, or update Holdfast.`,
    );
  }
  if (getMeta(sql, 'client_id') === null) setMeta(sql, 'client_id', randomId());
  const stored = getMeta(sql, 'schema');
  const upgrade = migrateSqlite(sql, stored === null ? null : JSON.parse(stored), schema, {
    device: true,
    // A device that has pulled may hold rows that the server has since mended, and must still open.
    deferKeys: getMeta(sql, 'sync_pull') !== null,
  });
  if (stored === null || upgrade) setMeta(sql, 'schema', JSON.stringify(schema));
  createOutbox(sql);
  if (upgrade) upgradeOutbox(sql, upgrade);
  prepareRequestLog(sql);
  return upgrade;
}
