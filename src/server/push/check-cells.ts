import { LIMITS } from '../../data/limits.js';
import type { Cell, Row } from '../../data/schema-data.js';
import type { Field, Issues } from '../../orm/schema/field-definition.js';
import { onWorkers } from '../core/on-workers.js';
import { byteLength, isStorable, roughSize } from '../core/sizes.js';
import { invalid, Rejected, type RowLocation } from './rejection.js';

const UNSTORABLE = 'must not hold a NUL character or a lone surrogate';

/** The end of the JSON string that opens at `start`. */
function closingQuote(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at;
}

/**
 * Validates a pushed JSON cell as text. It is stored as it was sent, and parsing alone would miss a
 * value that a repeated key hides.
 */
export function checkJsonText(text: string, field: string, place: RowLocation): void {
  if (!isStorable(text)) throw invalid(place, [[field, [UNSTORABLE]]]);
  const escapes = text.includes('\\u');
  // zod keeps an issue of some hundred bytes for each wrong value, and cannot be stopped early.
  const mostValues = onWorkers() ? 100_000 : 1_000_000;
  let [depth, values] = [0, 1];
  for (let at = 0; at < text.length; at++) {
    const sign = text[at];
    if (sign === '"') {
      const end = closingQuote(text, at);
      if (escapes && !holdsStorable(text.slice(at, end + 1))) {
        throw invalid(place, [[field, [UNSTORABLE]]]);
      }
      at = end;
    } else if (sign === ',' && ++values > mostValues) {
      throw new Rejected('limit', `"${field}" holds more than ${mostValues} values.`, place);
    } else if (sign === ']' || sign === '}') {
      depth--;
    } else if ((sign === '[' || sign === '{') && ++depth > LIMITS.jsonDepth) {
      throw new Rejected(
        'limit',
        `"${field}" nests deeper than ${LIMITS.jsonDepth} levels.`,
        place,
      );
    }
  }
}

function holdsStorable(literal: string): boolean {
  try {
    return isStorable(JSON.parse(literal));
  } catch {
    return false;
  }
}

function checkRowSize(row: Row, place: RowLocation): void {
  // A character takes at most six bytes as JSON.
  if (roughSize(row) * 6 <= LIMITS.rowBytes) return;
  if (byteLength(JSON.stringify(row)) <= LIMITS.rowBytes) return;
  throw new Rejected('limit', `A row holds at most ${LIMITS.rowBytes} bytes.`, place);
}

function checkCell(field: Field, cell: Cell, issues: Issues, place: RowLocation): void {
  const { type } = field.column;
  if (type === 'encrypted' && cell !== null) {
    if (typeof cell !== 'string' || !isStorable(cell))
      issues.set(field.name, ['is not ciphertext']);
    return;
  }
  if (type === 'json' && typeof cell === 'string') checkJsonText(cell, field.name, place);
  field.verify(cell, issues);
}

/** Validates some cells of a row with their fields' own schemas, and the size of the whole. */
export function checkCells(row: Row, fields: readonly Field[], place: RowLocation): void {
  checkRowSize(row, place);
  const issues: Issues = new Map();
  for (const field of fields) checkCell(field, row[field.index] ?? null, issues, place);
  if (issues.size > 0) throw invalid(place, issues);
}
