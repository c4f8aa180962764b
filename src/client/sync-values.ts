import type { Runtime } from '../database/runtime.js';
import { ValidationError } from '../errors/errors.js';
import { addIssue, type Issues } from '../schema/field-definition.js';
import type { Cell, Cells } from '../schema/schema-data.js';
import type { FieldValues } from './sync-types.js';

/** The value that a model would hold. A cell that cannot be read is given as it is stored. */
export function fieldValue(
  { schema, cipher }: Runtime,
  table: string,
  name: string,
  cell: Cell,
): unknown {
  try {
    const { cast, column } = schema.modelOf(table).$definition.field(name);
    if (cell === null) return null;
    if (column.type !== 'encrypted') return cast.decode(cell);
    return cipher ? cast.decode(cipher.decrypt(cell as string)) : cell;
  } catch {
    return cell;
  }
}

export function valuesOf(runtime: Runtime, table: string, cells: Cells): FieldValues {
  return Object.fromEntries(
    Object.entries(cells).map(([name, cell]) => [name, fieldValue(runtime, table, name, cell)]),
  );
}

/** Validates corrected values and gives their cells. */
export function cellsOf({ schema, cipher }: Runtime, table: string, values: FieldValues): Cells {
  const definition = schema.modelOf(table).$definition;
  const issues: Issues = new Map();
  const cells: Record<string, Cell> = {};
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) continue;
    const field = definition.field(name);
    const cell = field.parse(value, issues);
    const sealed = field.column.type === 'encrypted' && cell !== null;
    if (name === 'id' || definition.data.identity.includes(name)) {
      addIssue(issues, name, 'makes it another row: discard the entry and create that row');
    } else if (field.column.server) {
      addIssue(issues, name, 'is written only by the server');
    } else if (sealed && !cipher) {
      addIssue(issues, name, 'is encrypted, and the database has no encryption key');
    }
    cells[name] = sealed && cipher ? cipher.encrypt(cell as string) : cell;
  }
  if (issues.size) throw new ValidationError(table, Object.fromEntries(issues));
  return cells;
}
