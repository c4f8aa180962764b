import type { SyncedTable } from '../access/synced-table.js';
import type { ServerContext } from '../core/server-context.js';
import { heldIds } from '../ledger/entries.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import { ChannelUpkeep } from './channel-upkeep.js';

/** Rows in one transaction, so that other writers get their turns. */
const STRIDE = 2000;

/** The next ids, in order, of a table's rows. */
export async function storedIds(
  ledger: SyncLedger,
  table: string,
  after: string,
  limit: number,
): Promise<string[]> {
  const id = { kind: 'column', name: 'id' } as const;
  const rows = await ledger.session.select({
    table,
    select: [id],
    where: { kind: 'compare', left: id, op: '>', value: after },
    orderBy: [{ by: id, descending: false }],
    limit,
  });
  return rows.map(([cell]) => cell as string);
}

/** Brings the ledger in line with a table's rows and rule. Rows that stay put are not sent again. */
export async function rechannel(
  server: ServerContext,
  table: SyncedTable,
  announce: (channels: readonly string[]) => void,
): Promise<void> {
  // The second pass finds rows that went without a trigger firing.
  for (const idsAfter of [storedIds, heldIds]) {
    for (let after: string | undefined = ''; after !== undefined; ) {
      const start: string = after;
      const { ids, channels } = await server.transactions.write(async (ledger) => {
        const ids = await idsAfter(ledger, table.name, start, STRIDE);
        const upkeep = new ChannelUpkeep(server, ledger, { forgive: server.runtime.report });
        await upkeep.note(table, ids, false);
        return { ids, channels: await upkeep.finish() };
      });
      announce(channels);
      after = ids[STRIDE - 1];
    }
  }
}
