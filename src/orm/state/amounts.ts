import { messageOf } from '../../data/error-data.js';
import { ValidationError } from '../../data/errors.js';
import type { Cell, Cells, Row } from '../../data/schema-data.js';
import type { Increments } from '../model/persist.js';
import { NUMERIC } from '../query/terms.js';
import { castOf } from '../schema/cast.js';
import type { ModelDefinition } from '../schema/definition.js';
import { refuse } from '../schema/storable.js';
import type { Scope } from '../scope/scope.js';

/** The increment that adds `amount` to a field, or with `sign` -1 takes it away. */
export function parseIncrement(
  scope: Scope,
  definition: ModelDefinition,
  name: string,
  amount: unknown,
  sign: 1 | -1,
): Increments {
  const field = definition.field(name);
  const { type, scale, server } = field.column;
  field.checkWritable();
  try {
    if (!NUMERIC.includes(type)) refuse('is not a number');
    if (definition.data.identity.includes(name)) refuse('cannot change once the row exists');
    if (server && scope.origin === 'local') refuse('is written only by the server');
    const cell = castOf(type, scale).encode(amount);
    return {
      [name]: typeof cell === 'number' ? cell * sign + 0 : String(BigInt(cell) * BigInt(sign)),
    };
  } catch (error) {
    throw new ValidationError(definition.table, { [name]: [messageOf(error)] });
  }
}

/** What the incremented cells of `row` become. */
export function sums(definition: ModelDefinition, row: Row, increment: Increments): Cells {
  const add = (cell: Cell, amount: NonNullable<Cell>) =>
    typeof amount === 'number' ? Number(cell) + amount : String(BigInt(cell ?? 0) + BigInt(amount));
  return Object.fromEntries(
    Object.entries(increment).map(([name, amount]) => [
      name,
      add(row[definition.field(name).index] ?? null, amount),
    ]),
  );
}

/** Whether a sum might break a field's own checks, so that it must be possible to undo it. */
export function mayOverstep(definition: ModelDefinition, increment: Increments = {}): boolean {
  return Object.keys(increment).some((name) => definition.field(name).traits.constrained);
}
