import { messageOf } from '../../data/error-data.js';
import type {
  ColumnExpression,
  Expression,
  JsonValueType,
  Operand,
} from '../../data/query-tree.js';
import { castOf, EARLIEST, LATEST } from '../schema/cast.js';
import { decimalUnits } from '../schema/decimal.js';
import { refuse } from '../schema/storable.js';
import type { Term } from './query-state.js';
import { invalidQuery, isPath } from './terms.js';

/**
 * What a term is compared with. A value that the column could not hold, such as 1.005 for a
 * `decimal(2)`, is given as the nearest one that it could, with `off` as the sign of the difference.
 */
export interface Bound {
  readonly left: Expression;
  readonly value: Operand;
  readonly off: number;
}

const INT64 = 2n ** 63n;

function clamp<T extends number | bigint>(value: T, least: T, most: T, off = 0): [T, number] {
  return value < least ? [least, -1] : value > most ? [most, 1] : [value, off];
}

/** Null where the value is not even of the column's kind. */
function nearest({ type, scale = 0 }: Term, value: unknown): [Operand, number] | null {
  if (type === 'datetime') {
    return value instanceof Date && !Number.isNaN(+value) ? clamp(+value, EARLIEST, LATEST) : null;
  }
  if (type === 'integer' || type === 'float') {
    const most = Number.MAX_VALUE;
    return typeof value === 'number' && !Number.isNaN(value) ? clamp(value, -most, most) : null;
  }
  if (type !== 'decimal' && (type !== 'bigint' || typeof value === 'string')) return null;
  const finite = typeof value === 'number' ? clamp(value, -1e30, 1e30)[0] : value;
  const [units, rest] = decimalUnits(finite, scale);
  const [cell, off] = clamp(units, -INT64, INT64 - 1n, rest);
  return [String(cell), off];
}

function inJson(term: Term, given: unknown): Bound {
  const { as: declared, ...place } = term.expression as ColumnExpression;
  const value = term.stored ? term.stored(given) : given;
  const typed = (as: JsonValueType, text: Operand) => ({
    left: { ...place, as },
    value: text,
    off: 0,
  });
  if (value instanceof Date) return typed('date', value.toJSON() ?? refuse('must be a valid Date'));
  if (value instanceof Uint8Array) return typed('bytes', castOf('bytes').encode(value));
  const digits =
    typeof value === 'string' && declared === 'decimal' && /^-?\d+(\.\d+)?$/.test(value);
  if (digits || typeof value === 'bigint' || (declared && Number.isFinite(value))) {
    return typed(declared ?? 'bigint', String(value));
  }
  if (typeof value === 'boolean') return { left: place, value, off: 0 };
  if (typeof value === 'string')
    return { left: place, value: castOf('text').encode(value), off: 0 };
  const [number, off] =
    nearest({ ...term, type: 'float' }, value) ??
    refuse('must be a single value. For an object or a list, use whereJsonContains()');
  return { left: place, value: number, off };
}

function inColumn(term: Term, value: unknown): Bound {
  const left = term.expression;
  try {
    return { left, value: term.cast.encode(value), off: 0 };
  } catch (error) {
    const found = nearest(term, value);
    if (!found) throw error;
    return { left, value: found[0], off: found[1] };
  }
}

/** Throws a `QueryError` for a value that the term cannot be compared with. */
export function boundOf(term: Term, value: unknown): Bound {
  if (term.type === 'json' && !isPath(term)) {
    invalidQuery(`"${term.name}" holds JSON. Use whereJsonContains(), or "${term.name}->key".`);
  }
  try {
    return isPath(term) ? inJson(term, value) : inColumn(term, value);
  } catch (error) {
    return invalidQuery(`The value for "${term.name}" ${messageOf(error)}.`);
  }
}
