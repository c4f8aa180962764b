import { ensure } from '../../data/ensure.js';
import type { Mutation } from '../../sync/protocol/wire.js';
import { channelsOfRows } from '../ledger/entries.js';
import { idsOf } from './check-shape.js';
import type { MutationRun } from './mutation-run.js';
import type { PushContext } from './push-context.js';

const keyOf = (table: string, id: string) => `${table}\0${id}`;

function newIds({ staged }: PushContext, mutations: readonly Mutation[], table: string): string[] {
  return mutations
    .flatMap(({ operations }) => operations)
    .flatMap((each) => (each.type === 'insert' && each.table === table ? idsOf(each) : []))
    .filter((id) => !staged.peek(table, id));
}

/**
 * Finds the existing rows that name a parent which these mutations create, and notes the channels
 * that they were once in. A `via` row whose parent was deleted is in no channel, so without this
 * check anyone could read it by creating a new parent with the old id.
 */
export async function findOrphans(
  context: PushContext,
  mutations: readonly Mutation[],
): Promise<void> {
  const { ledger, server, orphans } = context;
  for (const { name, via, data } of server.tables.values()) {
    const link = data.columns.find((column) => column.name === via?.column);
    if (!via || link?.references?.onDelete) continue;
    for (const parent of via.tables) {
      const ids = newIds(context, mutations, parent);
      const named = await ledger.session.fetchRows(name, via.column, ids);
      const rows = named.filter((row) => via.parentOf(row)?.[0] === parent);
      const former = await channelsOfRows(
        ledger,
        name,
        rows.map(([id]) => id as string),
        true,
      );
      for (const row of rows) {
        const key = keyOf(parent, via.parentOf(row)?.[1] ?? '');
        ensure(orphans, key, () => []).push(former.get(row[0] as string) ?? []);
      }
    }
  }
}

/** Whether creating this row would give the user a row that was never in one of their channels. */
export function adoptsUnreadableRows(
  { context, channels }: MutationRun,
  table: string,
  id: string,
): boolean {
  const waiting = context.orphans.size > 0 ? context.orphans.get(keyOf(table, id)) : undefined;
  return waiting?.some((former) => !former.some((channel) => channels.has(channel))) ?? false;
}
