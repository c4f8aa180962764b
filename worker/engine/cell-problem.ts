import { LIMITS } from '../../src/data/limits.js';
import type { Cell, ColumnData } from '../../src/data/schema-data.js';
import { UNSTORABLE } from '../../src/sql/compile/operand.js';

const BAD_TEXT = 'Cannot hold a NUL character or a lone surrogate';

/** Says why a cell that SQLite accepted could not be read by a model or synced, if that is so. */
export function cellProblem({ name, type }: ColumnData, cell: Cell): string | undefined {
  if (typeof cell !== 'string') return undefined;
  if (UNSTORABLE.test(cell)) return BAD_TEXT;
  if (name === 'id' && (cell === '' || cell.length > LIMITS.idLength)) {
    return `Expected 1 to ${LIMITS.idLength} characters`;
  }
  if (type === 'date' && !/^(?!0000)\d{4}-/.test(cell)) return 'Expected a year from 1 to 9999';
  return type === 'json' ? jsonProblem(JSON.parse(cell), 0) : undefined;
}

function jsonProblem(value: unknown, depth: number): string | undefined {
  if (typeof value === 'string') return UNSTORABLE.test(value) ? BAD_TEXT : undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : 'Number out of range';
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth >= LIMITS.jsonDepth) return `Nested more than ${LIMITS.jsonDepth} deep`;
  for (const part of Object.entries(value).flat()) {
    const problem = jsonProblem(part, depth + 1);
    if (problem) return problem;
  }
  return undefined;
}
