import { QueryError } from '../../data/errors.js';
import type { Comparison, Condition } from '../../data/query-tree.js';
import type { Cell, Row } from '../../data/schema-data.js';
import { bytesToHex, hexToBytes } from '../schema/storable.js';
import { allOf, anyOf, not, type Term } from './query-state.js';

export interface SortKey {
  readonly term: Term;
  readonly descending: boolean;
}

/** The rows that come after the one whose sort keys are `cells`. Nulls sort below every value. */
function after([key, ...keys]: readonly SortKey[], [cell = null, ...cells]: Row): Condition {
  if (!key) return anyOf([]);
  const left = key.term.expression;
  const isNull: Condition = { kind: 'null', left };
  const tied = (equal: Condition) => (keys.length ? [allOf([equal, after(keys, cells)])] : []);
  if (cell === null) return anyOf([...(key.descending ? [] : [not(isNull)]), ...tied(isNull)]);
  const is = (op: Comparison): Condition => ({ kind: 'compare', left, op, value: cell });
  const beyond = key.descending ? '<' : '>';
  // The looser bound adds nothing to the meaning, but it lets an index skip the earlier rows.
  const later = keys.length
    ? allOf([is(`${beyond}=`), anyOf([is(beyond), ...tied(is('='))])])
    : is(beyond);
  return key.descending && key.term.nullable ? anyOf([later, isNull]) : later;
}

/** {@link after} as stretches to read in turn. No index can seek to "a lower value, or null". */
export function stretchesAfter(keys: readonly SortKey[], cells: Row): Condition[] {
  const whole = after(keys, cells);
  const split = keys[0]?.descending && keys[0].term.nullable && cells[0] !== null;
  return split && whole.kind === 'or' ? [...whole.conditions] : [whole];
}

/** Where a page starts. With no cells, it is the first page, or going `backward` the last. */
export interface Cursor {
  readonly cells: Row;
  readonly backward?: boolean;
}

/** `order` describes the ordering, so that a cursor cannot be used with another. */
export function encodeCursor(order: string, { cells, backward }: Cursor): string {
  const text = JSON.stringify([backward ? `<${order}` : order, ...cells]);
  return bytesToHex(new TextEncoder().encode(text));
}

/** A cursor may come from a URL, so `fits` checks each cell before it reaches a query. */
export function decodeCursor(
  cursor: string,
  order: string,
  fits: readonly ((cell: Cell) => boolean)[],
): Cursor {
  try {
    const [found, ...cells] = JSON.parse(new TextDecoder().decode(hexToBytes(cursor)));
    const backward = found === `<${order}`;
    const valid =
      !cells.length || (cells.length === fits.length && fits.every((test, at) => test(cells[at])));
    if (valid && (backward || found === order)) return { cells, backward };
  } catch {
    // Refused below, like any other cursor that this query did not make.
  }
  throw new QueryError(
    'invalid_cursor',
    'The cursor is not from this query. Start again without it.',
  );
}
