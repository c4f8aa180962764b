import { SchemaError } from '../../data/errors.js';
import type { Cell } from '../../data/schema-data.js';
import type { Cipher } from '../schema/cast.js';
import type { Field } from '../schema/field-definition.js';
import type { Scope } from '../scope/scope.js';

function cipherFor(scope: Scope | null, name: string): Cipher {
  const cipher = scope?.runtime.cipher;
  if (cipher) return cipher;
  throw new SchemaError(
    'no_encryption_key',
    `"${name}" is encrypted. Open the database with the "encryption" option to use it.`,
  );
}

/** A cell as it is stored, given one in the clear. */
export function sealCell(scope: Scope | null, field: Field, cell: Cell): Cell {
  const { name, column } = field;
  field.checkWritable(cell);
  return cell !== null && column.type === 'encrypted'
    ? cipherFor(scope, name).encrypt(cell as string)
    : cell;
}

function openCell(
  scope: Scope | null,
  { name, column }: Field,
  cell: NonNullable<Cell>,
): NonNullable<Cell> {
  return column.type === 'encrypted' ? cipherFor(scope, name).decrypt(cell as string) : cell;
}

export function decodeCell(scope: Scope | null, field: Field, cell: Cell | undefined): unknown {
  return field.direct || cell == null ? cell : field.cast.decode(openCell(scope, field, cell));
}

/** Whether storing `value` would leave the meaning of `cell` as it is. */
export function matchesCell(
  scope: Scope | null,
  field: Field,
  value: unknown,
  cell: Cell | undefined,
): boolean {
  if (cell === undefined) return false;
  if (value == null || cell === null || field.direct) return (value ?? null) === cell;
  const { cast } = field;
  try {
    const [mine, stored] = [cast.encode(value), openCell(scope, field, cell)];
    // One value can have several spellings, such as JSON that raw SQL wrote with spaces.
    return mine === stored || mine === cast.encode(cast.decode(stored));
  } catch {
    // It cannot be stored at all, which validation will report.
    return false;
  }
}
