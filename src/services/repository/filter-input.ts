import type { ColumnType } from '../../data/schema-data.js';
import type { Field, Issues } from '../../orm/schema/field-definition.js';

/** A query string or URL, a form's data, or an object of values. */
export type FilterInput =
  string | URL | URLSearchParams | FormData | Readonly<Record<string, unknown>>;

/** Gives a reader of each parameter's values. Blank ones, as an untouched form sends, are left out. */
export function readParameters(input: FilterInput): (name: string) => unknown[] {
  const text = input instanceof URL ? input.search : input;
  const source =
    typeof text === 'string'
      ? new URLSearchParams(text.replace(/^[^?=]*\?|#.*/g, ''))
      : (text ?? {});
  const all = (name: string): unknown[] => {
    if (source instanceof URLSearchParams || source instanceof FormData) return source.getAll(name);
    return Object.hasOwn(source, name) ? [source[name]].flat() : [];
  };
  return (name) =>
    [...all(name), ...all(`${name}[]`)].filter((value) => value !== undefined && value !== '');
}

const BOOLEANS = new Map([
  ...['true', '1', 'on', 'yes'].map((text) => [text, true] as const),
  ...['false', '0', 'off', 'no'].map((text) => [text, false] as const),
]);

const toNumber = (text: string) => (text.trim() ? Number(text) : text);

const FROM_TEXT: Partial<Record<ColumnType, (text: string) => unknown>> = {
  integer: toNumber,
  float: toNumber,
  boolean: (text) => BOOLEANS.get(text.toLowerCase()) ?? text,
  bigint: (text) => (/^-?\d+$/.test(text) ? BigInt(text) : text),
  datetime: (text) => new Date(text),
};

/** The value that a parameter stands for. One that the field could not hold adds to `issues`. */
export function parseFilterValue(field: Field, given: unknown, issues: Issues): unknown {
  const value =
    typeof given === 'string' ? (FROM_TEXT[field.column.type]?.(given) ?? given) : given;
  const cell = field.parse(value, issues);
  return cell === null ? null : field.cast.decode(cell);
}
