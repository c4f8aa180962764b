import { deletedIds } from '../../sync/operations/row-effects.js';
import type { DeleteOperation } from '../../sync/protocol/wire.js';
import type { MutationRun } from './mutation-run.js';
import { notFound } from './rejection.js';
import { RowWriter } from './row-writer.js';

/** Applies a pushed delete and its `onDelete` rules. A row that is gone already is skipped. */
export async function applyDelete(run: MutationRun, operation: DeleteOperation): Promise<void> {
  const { staged } = run.context;
  const table = run.context.table(operation.table);
  const ids = deletedIds(operation);
  const hidden = await run.firstUnreadable(table, ids);
  if (hidden !== undefined) throw notFound({ table: table.name, id: hidden });

  const writer = new RowWriter(run, table);
  const cascades = staged.cascades(table.name);
  if (cascades) await staged.flush();
  for (const row of await staged.load(table.name, ids)) {
    run.at.id = row[0] as string;
    await writer.remove(row);
  }
  // One statement deletes them all, and does not say which row a `restrict` rule holds.
  if (ids.length > 1) run.at.id = undefined;
  if (cascades) await staged.flush();
}
