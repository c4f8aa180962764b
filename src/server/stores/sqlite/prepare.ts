import { SchemaError } from '../../../data/errors.js';
import type { SchemaData } from '../../../data/schema-data.js';
import { rewriteTableName } from '../../../sql/migration/rewrite.js';
import { Outbox } from '../../../sql/outbox/outbox.js';
import type { SqliteAccess } from '../../../sql/sqlite/access.js';
import { installDeleteRules } from '../../../sql/sqlite/delete-rules.js';
import { migrateSqlite } from '../../../sql/sqlite/migrate.js';
import { moveSqliteIds } from '../../../sql/sqlite/move-ids.js';
import { installCapture } from './capture.js';
import { installStoredTouches } from './touch-time.js';

/** The layout of `_hf_store`, `_hf_changes`, the search indexes and the triggers. */
const FORMAT = 2;

/** Brings a server's SQLite database to the schema. It runs inside a transaction. */
export function prepareSqlite(access: SqliteAccess, schema: SchemaData): void {
  if (new Outbox(access).exists()) {
    throw new SchemaError(
      'store_format',
      "This file is a device's database, or a backup of one. Give the server a file of its own.",
    );
  }
  access.run(
    'CREATE TABLE IF NOT EXISTS _hf_store (format INTEGER NOT NULL, schema TEXT NOT NULL)',
  );
  const [stored] = access.all('SELECT format, schema FROM _hf_store') as [number, string][];
  if (stored && stored[0] > FORMAT) {
    throw new SchemaError(
      'store_format',
      'A newer Holdfast has written this database. Upgrade the package.',
    );
  }
  const upgrade = migrateSqlite(access, stored ? JSON.parse(stored[1]) : null, schema);
  // No trigger hears of this. The ledger places every row again after a migration with steps.
  if (upgrade) moveSqliteIds(access, upgrade);
  installStoredTouches(access, schema);
  installDeleteRules(access, schema);
  installCapture(access, schema);
  if (stored?.[0] === FORMAT && !upgrade) return;
  access.run('DELETE FROM _hf_store');
  access.run('INSERT INTO _hf_store VALUES (?, ?)', [FORMAT, JSON.stringify(schema)]);
  if (!upgrade) return;
  // What other tools wrote while no server ran is still in the log, under the old names.
  const renamed = upgrade.from.tables.map(({ name }) => [name, rewriteTableName(name, upgrade)]);
  access.run(
    'UPDATE _hf_changes SET tbl = (SELECT value->>1 FROM json_each(?) WHERE value->>0 = tbl)',
    [JSON.stringify(renamed)],
  );
}
