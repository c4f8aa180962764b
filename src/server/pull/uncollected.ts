import type { Row } from '../../data/schema-data.js';
import { resolveChannels } from '../access/resolve-channels.js';
import type { SyncedTable, SyncedTables } from '../access/synced-table.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';

/** Whether other tools have written rows that the ledger does not know of yet. */
export async function hasUncollected(ledger: SyncLedger): Promise<boolean> {
  return (await ledger.run('SELECT 1 FROM _hf_changes LIMIT 1')).length > 0;
}

/** Those of the ids that other tools have written, and that are not taken in yet. */
async function amongUncollected(
  ledger: SyncLedger,
  table: string,
  ids: readonly string[],
): Promise<Set<unknown>> {
  const sql = ledger.postgres
    ? `SELECT id FROM _hf_changes, json_array_elements_text(ids) AS id
        WHERE tbl = ? AND id IN (SELECT json_array_elements_text(?::json))`
    : `SELECT id FROM _hf_changes WHERE tbl = ? AND id ${ledger.amongTexts}`;
  return new Set((await ledger.overTexts(sql, [table], ids)).flat());
}

/** Why the ledger may have a row in channels that it has left. */
export interface LedgerLag {
  /** Other tools have written rows that are not taken in yet. */
  readonly uncollected: boolean;
  /** The rules have not been tried on every stored row since the start. */
  readonly unchecked: boolean;
}

/**
 * Leaves out the rows that the ledger is about to move away from the user. It still has them in
 * their old channels, and their values may be meant only for the new ones.
 */
export async function stillReadable(
  ledger: SyncLedger,
  tables: SyncedTables,
  table: SyncedTable,
  rows: readonly Row[],
  mine: ReadonlySet<string>,
  lag: LedgerLag,
): Promise<readonly Row[]> {
  if (!lag.uncollected && !lag.unchecked) return rows;
  const parents = (name: string, ids: readonly string[]) =>
    ledger.session.fetchRows(name, 'id', ids);
  const failures: unknown[] = [];
  const placed = await resolveChannels(tables, table, rows, parents, (error) =>
    failures.push(error),
  );
  const strays = rows
    .filter((_, at) => !placed[at]?.some((name) => mine.has(name)))
    .map(([id]) => id as string);
  // A row that is left out and then does not move would never be sent again.
  const moving =
    lag.unchecked && failures.length === 0
      ? new Set<unknown>(strays)
      : await amongUncollected(ledger, table.name, strays);
  return rows.filter(([id]) => !moving.has(id));
}
