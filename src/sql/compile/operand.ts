import type { Operand } from '../../data/query-tree.js';
import type { Cell } from '../../data/schema-data.js';
import { invalidQuery } from './context.js';
import type { ValueType } from './dialect.js';

/** Text that not every database can hold: a NUL, or a lone surrogate. */
export const UNSTORABLE = /[\0\p{Cs}]/u;

/**
 * Checks a value that a filter compares with, and returns the cell to bind. It refuses a value that
 * the databases would each coerce in their own way.
 */
export function operandCell(operand: Operand, { type }: ValueType): Cell {
  switch (type) {
    case 'boolean':
      if (operand === true || operand === 1) return 1;
      if (operand === false || operand === 0) return 0;
      break;
    case 'integer':
    case 'float':
    case 'datetime':
      if (Number.isFinite(operand)) return operand as number;
      break;
    case 'bigint':
    case 'decimal':
      if (/^-?\d+$/.test(String(operand))) return String(operand);
      break;
    case 'bytes':
      if (typeof operand === 'string' && operand.length % 2 === 0 && !/[^\da-f]/.test(operand)) {
        return operand;
      }
      break;
    default:
      if (typeof operand !== 'string') break;
      if (!UNSTORABLE.test(operand)) return operand;
      throw invalidQuery('A filter value holds a NUL or a lone surrogate. Remove it.');
  }
  throw invalidQuery(`A field that holds ${type} cannot be compared with this ${typeof operand}.`);
}
