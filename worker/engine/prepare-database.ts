import { v4 as randomId } from 'uuid';
import { StorageError } from '../../src/data/errors.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { rewriteOperations } from '../../src/sql/migration/rewrite.js';
import { Outbox } from '../../src/sql/outbox/outbox.js';
import type { SqliteAccess } from '../../src/sql/sqlite/access.js';
import { sqliteConverter } from '../../src/sql/sqlite/convert.js';
import { migrateSqlite } from '../../src/sql/sqlite/migrate.js';
import type { Upgrade } from './engine-contract.js';
import { getMeta, META_TABLE, setMeta } from './meta.js';
import { prepareRequestLog } from './request-log.js';

/** The layout of the engine's own tables and of the operations in the outbox. */
const FORMAT_VERSION = 2;

/**
 * Creates or upgrades the app's tables and the engine's own, when a database opens. Returns the
 * schema upgrade that it made, if any. An ordinary reopen writes nothing.
 */
export function prepareDatabase(sql: SqliteAccess, schema: SchemaData): Upgrade | null {
  const outbox = new Outbox(sql);
  sql.run(META_TABLE);
  const format = getMeta(sql, 'format');
  if (format === null || format === '1') {
    if (format) outbox.upgradeFromFormat1();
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
  outbox.create();
  if (upgrade) upgradeOutbox(sql, upgrade);
  prepareRequestLog(sql);
  return upgrade;
}

/**
 * Gives the waiting mutations the new schema's shape. One that is left with no operation stays,
 * because it may have been pushed and its answer is still to come. Writes to a model that no longer
 * syncs leave the outbox, and stay in their table.
 */
function upgradeOutbox(sql: SqliteAccess, upgrade: Upgrade): void {
  const outbox = new Outbox(sql);
  const convert = sqliteConverter(sql);
  const synced = new Set(upgrade.to.tables.filter(({ sync }) => sync).map(({ name }) => name));
  for (const seq of outbox.seqs()) {
    const operations = rewriteOperations(outbox.operations(seq) ?? [], upgrade, convert);
    outbox.rewrite(
      seq,
      operations.filter(({ table }) => synced.has(table)),
      upgrade.to.version,
    );
  }
}
