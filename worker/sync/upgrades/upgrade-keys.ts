import type { SchemaData, TableData } from '../../../src/data/schema-data.js';
import { quoteName, quoteNames } from '../../../src/sql/quote.js';
import { asOnDevice, createIndexes } from '../../../src/sql/sqlite/ddl.js';
import type { LocalSql } from '../../engine/engine-contract.js';
import { Rebase } from '../rebase/rebase.js';
import { ShownRows } from '../rebase/shown-rows.js';

/**
 * Builds the unique indexes that a migration had to leave out because stale or pending rows break
 * them. Rows that share a key are then resolved as in a pull, as are rows that an old key had
 * hidden.
 */
export function upgradeKeys(sql: LocalSql, schema: SchemaData): void {
  const built = new Set(sql.all('SELECT name FROM sqlite_master').map(([name]) => name));
  const hiding = new Set(
    sql.all('SELECT DISTINCT tbl FROM _hf_sync_base WHERE displaced').map(([name]) => name),
  );
  const missingIndexes = (table: TableData) =>
    [...createIndexes(asOnDevice(table))].filter(([name]) => !built.has(name));
  Rebase.run(sql, schema, (rebase) => {
    for (const table of schema.tables) {
      const indexes = missingIndexes(table);
      if (indexes.length === 0 && !hiding.has(table.name)) continue;
      const ids = duplicateIdsIn(sql, asOnDevice(table));
      rebase.of(table).markForReplay(ids);
      new ShownRows(sql, table).delete(ids);
      for (const [, create] of indexes) sql.run(create);
    }
  });
}

/** The ids of the rows that share a unique key with another. */
function duplicateIdsIn(sql: LocalSql, { name, unique }: TableData): string[] {
  const table = quoteName(name);
  const duplicates = unique.map(quoteNames).flatMap((key) =>
    sql.all(`SELECT id FROM ${table} WHERE (${key}) IN
      (SELECT ${key} FROM ${table} GROUP BY ${key} HAVING count(*) > 1)`),
  );
  return [...new Set(duplicates.map(([id]) => id as string))];
}
