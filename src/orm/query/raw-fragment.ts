import { QueryError } from '../../data/errors.js';
import type { RawFragment, RawValue } from '../../data/query-tree.js';
import type { ColumnType } from '../../data/schema-data.js';
import { castOf } from '../schema/cast.js';

/** The first of these whose cast takes a value is the type that it is bound as. */
const TYPES: readonly ColumnType[] = [
  'text',
  'integer',
  'float',
  'boolean',
  'bigint',
  'datetime',
  'bytes',
];

function bound(value: unknown, at: number): RawFragment['values'][number] {
  if (value === null) return ['text', null];
  for (const type of TYPES) {
    try {
      return [type, castOf(type).encode(value)];
    } catch {
      // The value is of another type, or is refused below.
    }
  }
  throw new QueryError(
    'invalid_raw',
    `Value ${at + 1} of raw SQL (${typeof value}) must be text, a number, a boolean, a Date, bytes or null that a column could hold.`,
  );
}

/** Turns a tagged template into a node. A plain string is refused, since nothing in it is bound. */
export function rawFragment(
  method: string,
  strings: TemplateStringsArray,
  values: readonly RawValue[],
): RawFragment {
  if (!Array.isArray(strings) || !strings.raw || strings.length !== values.length + 1) {
    throw new QueryError(
      'invalid_raw',
      `${method} is a tagged template: write ${method}\`… \${value}\`, with no parentheses.`,
    );
  }
  // A template has no cooked text where it holds an escape that JavaScript lacks, such as '\1'.
  const text = strings.raw.map((raw, at) => strings[at] ?? raw);
  return { kind: 'raw', strings: text, values: values.map(bound) };
}
