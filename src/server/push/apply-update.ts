import type { Field } from '../../orm/schema/field-definition.js';
import { updateEffect } from '../../sync/operations/row-effects.js';
import type { UpdateOperation } from '../../sync/protocol/wire.js';
import type { SyncedTable } from '../access/synced-table.js';
import { channelsOfRows } from '../ledger/entries.js';
import { idsOf } from './check-shape.js';
import { mergeField } from './merge-field.js';
import type { MutationRun } from './mutation-run.js';
import { invalid, notFound, Rejected } from './rejection.js';
import { RowWriter } from './row-writer.js';

function checkWritable(run: MutationRun, { data }: SyncedTable, { name, column }: Field): void {
  if (column.server) throw new Rejected('forbidden', `Only the server writes "${name}".`, run.at);
  if (name === 'id' || data.identity.includes(name)) {
    throw invalid(run.at, [[name, ['cannot change']]]);
  }
}

/** An edit never revives a row. Only a user who could read the row is told that it was deleted. */
async function reportMissing(run: MutationRun, table: string, ids: string[]): Promise<void> {
  const former = await channelsOfRows(run.context.ledger, table, ids, true);
  for (const id of ids) {
    const known = former.get(id)?.some((channel) => run.channels.has(channel));
    if (!known && !run.created.has(table, id)) throw notFound({ table, id });
    run.conflict({ kind: 'deleted', table, id });
  }
}

/** Applies a pushed update to each row that still exists, and reports the conflicts. */
export async function applyUpdate(run: MutationRun, operation: UpdateOperation): Promise<void> {
  const table = run.context.table(operation.table);
  const { name, data } = table;
  const fields = operation.columns.map((column) => table.Class.$definition.field(column));
  run.at.id = operation.rows[0]?.[0];
  for (const field of fields) checkWritable(run, table, field);
  const hidden = await run.firstUnreadable(table, idsOf(operation));
  if (hidden !== undefined) throw notFound({ table: name, id: hidden });

  const writer = new RowWriter(run, table);
  const missing: string[] = [];
  for (const change of operation.rows) {
    const [id] = change;
    run.at.id = id;
    const stored = run.context.staged.peek(name, id) ?? (await writer.current(id));
    if (!stored) {
      missing.push(id);
      continue;
    }
    // An observer or another transaction may have made the row since the check above.
    if (!run.mayChange(name, id) && (await run.firstUnreadable(table, [id])))
      throw notFound(run.at);
    const effect = updateEffect(data, operation, stored, change);
    if (!effect) continue;
    const [column] = effect.invalidIncrements;
    if (column) throw invalid(run.at, [[column, ['cannot be incremented by this amount']]]);
    const next = [...effect.row];
    for (const conflict of effect.conflicts) {
      const field = table.Class.$definition.field(conflict.field);
      next[field.index] = await mergeField(run, table, field, conflict);
    }
    await writer.change(stored, next);
  }
  if (missing.length > 0) await reportMissing(run, name, missing);
}
