import { ensure } from '../../data/ensure.js';
import type { Row } from '../../data/schema-data.js';
import type { PullResponse } from '../../sync/protocol/wire.js';
import type { SyncedTables } from '../access/synced-table.js';
import { channelsOfRows, type PlacedEntry } from '../ledger/entries.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import { type LedgerLag, stillReadable } from './uncollected.js';

type PageRows = Pick<PullResponse, 'rows' | 'removed'>;

/** The rows that some entries name, as they stand now, grouped by the user's channels that hold them. */
export async function readPageRows(
  ledger: SyncLedger,
  tables: SyncedTables,
  entries: readonly PlacedEntry[],
  mine: ReadonlySet<string>,
  lag: LedgerLag,
): Promise<PageRows> {
  const named = new Map<string, Map<string, string[]>>();
  for (const [channel, table, id, size] of entries) {
    ensure(named, table, () => new Map()).set(id, size ? [channel] : []);
  }
  const rows: PageRows['rows'][number][] = [];
  const removed: PageRows['removed'][number][] = [];
  for (const [name, seen] of named) {
    const table = tables.get(name);
    if (!table) continue;
    const ids = [...seen.keys()];
    // Only a user with several channels can hold a row by another entry than the one just read.
    const holders = mine.size > 1 ? await channelsOfRows(ledger, name, ids) : seen;
    for (const [id, channels] of holders) {
      const own = channels.filter((channel) => mine.has(channel));
      if (own.length) holders.set(id, own.sort());
      else holders.delete(id);
    }
    const sent = table.Class.$definition.fields.flatMap(({ column, index }) =>
      column.server === 'only' ? [] : [index],
    );
    const columns = sent.map((at) => table.names[at] as string);
    const whole = sent.length === table.names.length;
    const groups = new Map<string, Row[]>();
    const gone = new Set(ids);
    const stored = await ledger.session.fetchRows(name, 'id', [...holders.keys()]);
    for (const row of await stillReadable(ledger, tables, table, stored, mine, lag)) {
      const id = row[0] as string;
      const key = (holders.get(id) ?? []).join('\0');
      ensure(groups, key, () => []).push(whole ? row : sent.map((at) => row[at] ?? null));
      gone.delete(id);
    }
    for (const [key, group] of groups) {
      rows.push({ table: name, channels: key.split('\0'), columns, rows: group });
    }
    if (gone.size) removed.push({ table: name, ids: [...gone] });
  }
  return { rows, removed };
}
