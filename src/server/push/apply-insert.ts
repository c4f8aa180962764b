import { deriveId, isDerivedId } from '../../data/derive-id.js';
import type { Cell, Row, TableData } from '../../data/schema-data.js';
import type { Field } from '../../orm/schema/field-definition.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import { insertEffect } from '../../sync/operations/row-effects.js';
import type { InsertOperation } from '../../sync/protocol/wire.js';
import type { SyncedTable } from '../access/synced-table.js';
import { idsOf } from './check-shape.js';
import type { MutationRun } from './mutation-run.js';
import { adoptsUnreadableRows } from './orphans.js';
import { invalid, Rejected } from './rejection.js';
import { RowWriter } from './row-writer.js';

/** For a column that an older client lacks, or that only the server writes. */
function fill({ clock, cipher }: Runtime, data: TableData, field: Field): Cell {
  if (field.name === data.createdAt || field.name === data.updatedAt)
    return Math.floor(clock.now());
  const cell = field.traits.hasDefault ? field.defaultCell() : null;
  if (field.column.type !== 'encrypted' || cell === null) return cell;
  return cipher?.encrypt(String(cell)) ?? null;
}

/** Otherwise a user could take the id that another's row will need, and so keep it from being made. */
function checkIdentity(run: MutationRun, { Class, data }: SyncedTable, row: Row): void {
  const id = row[0] as string;
  if (data.identity.length === 0 || !isDerivedId(id)) return;
  const cells = data.identity.map((name) => row[Class.$definition.field(name).index] ?? null);
  if (deriveId(cells) === id) return;
  throw invalid(run.at, [['id', [`must derive from ${data.identity.join(' and ')}`]]]);
}

function idTaken(table: string, id: string): Rejected {
  const message = `This user cannot create or replace a row of "${table}" with this id.`;
  return new Rejected('forbidden', message, { table, id });
}

/** Applies a pushed insert: creates each row, or writes over the one that has its id. */
export async function applyInsert(run: MutationRun, operation: InsertOperation): Promise<void> {
  const { staged, server } = run.context;
  const table = run.context.table(operation.table);
  const { name, data } = table;
  const { fields } = table.Class.$definition;
  const taken = await run.firstUnreadable(table, idsOf(operation));
  if (taken !== undefined) throw idTaken(name, taken);

  const sources = fields.map((field) =>
    field.column.server ? -1 : operation.columns.indexOf(field.name),
  );
  const settable = fields.filter(({ column, index }) => !column.server && index > 0);
  const writer = new RowWriter(run, table);
  for (const cells of operation.rows) {
    const id = cells[0] as string;
    run.at.id = id;
    const row = fields.map((field) => {
      const cell = cells[sources[field.index] ?? -1];
      return cell === undefined ? fill(server.runtime, data, field) : cell;
    });
    checkIdentity(run, table, row);
    const stored = staged.peek(name, id) === null ? null : await writer.current(id);
    if (!stored) {
      if (adoptsUnreadableRows(run, name, id)) throw idTaken(name, id);
      await writer.create(row, settable);
      continue;
    }
    // An observer or another transaction may have made the row since the check above.
    if (!run.mayChange(name, id) && (await run.firstUnreadable(table, [id])))
      throw idTaken(name, id);
    const effect = insertEffect(data, operation, stored, cells, row);
    if (!effect) {
      // A lost project comes back with its membership, which its observer has just made again.
      if (!run.madeMeanwhile(name, id)) await writer.admit(row, settable);
      continue;
    }
    for (const { field, current: overwritten, incoming: value } of effect.conflicts) {
      run.conflict({ kind: 'overwrote', table: name, id, field, overwritten, value });
    }
    await writer.change(stored, effect.row);
  }
}
