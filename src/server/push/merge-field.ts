import type { Cell } from '../../data/schema-data.js';
import type { FieldConflict } from '../../orm/model/model-options.js';
import type { Field, Issues } from '../../orm/schema/field-definition.js';
import type { CellConflict } from '../../sync/operations/row-effects.js';
import type { SyncedTable } from '../access/synced-table.js';
import { checkJsonText } from './check-cells.js';
import type { MutationRun } from './mutation-run.js';
import { invalid, type RowLocation } from './rejection.js';

type MergeRule = (conflict: FieldConflict<unknown>) => unknown;

/** The value of a cell that a client sent. An old one need not pass today's validation. */
function sentValue(field: Field, cell: Cell, at: RowLocation): unknown {
  if (cell === null) return null;
  if (field.column.type === 'json') checkJsonText(String(cell), field.name, at);
  try {
    const value = field.cast.decode(cell);
    field.cast.encode(value);
    return value;
  } catch {
    throw invalid(at, [[field.name, [`is not a stored ${field.column.type}`]]]);
  }
}

/**
 * Settles a field that both the server and the client have changed from `base`: by the model's
 * `merge` rule, or else for the client, which is told what it overwrote.
 */
export async function mergeField(
  run: MutationRun,
  table: SyncedTable,
  field: Field,
  { base, current: server, incoming: client }: CellConflict,
): Promise<Cell> {
  const { at, context } = run;
  const rules = (table.Class.$definition.options.merge ?? {}) as Record<string, MergeRule>;
  const rule = Object.hasOwn(rules, field.name) ? rules[field.name] : undefined;
  if (rule && field.column.type !== 'encrypted') {
    const issues: Issues = new Map();
    const values = { base: sentValue(field, base, at), incoming: sentValue(field, client, at) };
    field.verify(client, issues);
    if (issues.size > 0) throw invalid(at, issues);
    const stored = server === null ? null : field.cast.decode(server);
    const value = await context.hookTimeout.time(
      Promise.resolve(rule({ ...values, current: stored })),
    );
    if (value !== undefined) {
      const cell = field.parse(value, issues);
      if (issues.size > 0) throw invalid(at, issues);
      return cell;
    }
  }
  const place = { table: table.name, id: at.id as string, field: field.name };
  run.conflict({ kind: 'overwrote', ...place, overwritten: server, value: client });
  return client;
}
