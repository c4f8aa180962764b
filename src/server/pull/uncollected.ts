import type { Row } from '../../schema/schema-data.js';
import { resolveChannels } from '../access/resolve-channels.js';
import type { SyncedTable, SyncedTables } from '../access/synced-table.js';
import type { Ledger } from '../ledger/ledger-sql.js';
import { RowKeys } from '../row-keys.js';

/** Whether other tools have written rows that the ledger does not know of yet. */
export async function hasUncollected(ledger: Ledger): Promise<boolean> {
  return (await ledger.run('SELECT 1 FROM _hf_changes LIMIT 1')).length > 0;
}

export async function readUncollected(ledger: Ledger): Promise<RowKeys> {
  const ids = ledger.postgres ? 'json_array_elements_text(ids::json)' : 'id';
  const keys = new RowKeys();
  for (const [table, id] of await ledger.run(`SELECT tbl, ${ids} FROM _hf_changes`)) {
    keys.add(table as string, id as string);
  }
  return keys;
}

/**
 * Leaves out the rows that another tool has just moved away from the user. The ledger still has
 * them in their old channels, and their values may be meant only for the new ones.
 */
export async function stillReadable(
  ledger: Ledger,
  tables: SyncedTables,
  table: SyncedTable,
  rows: readonly Row[],
  { mine, uncollected }: { mine: ReadonlySet<string>; uncollected: RowKeys },
): Promise<readonly Row[]> {
  const unsure = rows.filter(([id]) => uncollected.has(table.name, id as string));
  const parents = (name: string, ids: readonly string[]) =>
    ledger.session.fetchRows(name, 'id', ids);
  const placed = await resolveChannels(tables, table, unsure, parents, () => {});
  const moved = new Set(unsure.filter((_, at) => !placed[at]?.some((name) => mine.has(name))));
  return rows.filter((row) => !moved.has(row));
}
