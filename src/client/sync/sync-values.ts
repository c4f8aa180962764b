import type { Cell, Cells } from '../../data/schema-data.js';
import type { Issues } from '../../orm/schema/field-definition.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import { decodeCell } from '../../orm/state/cells.js';
import { throwIssues } from '../../orm/state/mass-assignment.js';
import { parseValue, refuseIfFixed } from '../../orm/state/parse-values.js';
import type { FieldValues } from './sync-types.js';

/** The value that a model would hold. A cell that cannot be read is given as it is stored. */
export function fieldValue(
  { schema, root }: Runtime,
  table: string,
  name: string,
  cell: Cell,
): unknown {
  try {
    return decodeCell(root, schema.modelOf(table).$definition.field(name), cell);
  } catch {
    return cell;
  }
}

/** Decodes a row's stored cells into the values that a model would hold. */
export function valuesOf(runtime: Runtime, table: string, cells: Cells): FieldValues {
  return Object.fromEntries(
    Object.entries(cells).map(([name, cell]) => [name, fieldValue(runtime, table, name, cell)]),
  );
}

/** Validates corrected values and gives their cells. */
export function cellsOf({ schema, root }: Runtime, table: string, values: FieldValues): Cells {
  const definition = schema.modelOf(table).$definition;
  const issues: Issues = new Map();
  const cells: Record<string, Cell> = {};
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) continue;
    refuseIfFixed(definition, name, issues);
    cells[name] = parseValue(root, definition.field(name), value, issues);
  }
  throwIssues(definition, issues);
  return cells;
}
