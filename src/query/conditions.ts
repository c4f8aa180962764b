import { messageOf } from '../errors/error-data.js';
import { QueryError } from '../errors/errors.js';
import { castOf } from '../schema/cast.js';
import { UNSTORABLE_TEXT } from '../schema/storable.js';
import { allOf, anyOf, not, type Term } from './query-state.js';
import type { ColumnExpression, Comparison, Condition, Operand } from './query-tree.js';
import { invalidQuery, isPath } from './terms.js';

const DAY = 86_400_000;

export function defined<T>(value: T, name: string): Exclude<T, undefined> {
  if (value !== undefined) return value as Exclude<T, undefined>;
  throw new QueryError(
    'undefined_value',
    `The value for "${name}" is undefined. Pass null to match null, or use when() to skip a filter.`,
  );
}

function encoded(term: Term, value: unknown, cast = term.cast): Operand {
  defined(value, term.name);
  try {
    return cast.encode(value);
  } catch (error) {
    return invalidQuery(`The value for "${term.name}" ${messageOf(error)}.`);
  }
}

function operand(term: Term, value: unknown): Operand {
  if (isPath(term)) {
    if (typeof value === 'boolean') return value;
    return encoded(term, value, castOf(typeof value === 'number' ? 'float' : 'text'));
  }
  if (term.type === 'json') {
    invalidQuery(`"${term.name}" holds JSON. Use whereJsonContains(), or "${term.name}->key".`);
  }
  // A whole-number column may still be compared with a fraction.
  const fraction =
    term.type === 'integer' && typeof value === 'number' && !Number.isSafeInteger(value);
  return encoded(term, value, fraction ? castOf('float') : term.cast);
}

export function comparison(operator: unknown): Comparison {
  const op = operator === '<>' ? '!=' : operator;
  const known = ['=', '!=', '<', '<=', '>', '>='];
  return known.includes(op as string)
    ? (op as Comparison)
    : invalidQuery(`"${String(operator)}" is not an operator. Use one of ${known.join(' ')}.`);
}

export function isNull(term: Term): Condition {
  return { kind: 'null', left: term.expression };
}

export function compare(term: Term, operator: unknown, value: unknown): Condition {
  if (operator === 'like') return like(term, value);
  if (operator === 'not like') return not(like(term, value));
  const op = comparison(operator);
  if (value !== null)
    return { kind: 'compare', left: term.expression, op, value: operand(term, value) };
  if (op === '=') return isNull(term);
  return op === '!=' ? not(isNull(term)) : invalidQuery(`"${term.name}" cannot be ${op} null.`);
}

export function among(term: Term, list: unknown): Condition {
  if (typeof defined(list, term.name) !== 'object' || !(Symbol.iterator in Object(list))) {
    invalidQuery(`The values for "${term.name}" must be a list.`);
  }
  const all = [...(list as Iterable<unknown>)];
  const values = all.filter((value) => value !== null).map((value) => operand(term, value));
  const found: Condition = { kind: 'in', left: term.expression, values };
  return values.length < all.length ? anyOf([found, isNull(term)]) : found;
}

export function between(term: Term, range: readonly unknown[]): Condition {
  if (!Array.isArray(defined(range, term.name)) || range.length !== 2) {
    invalidQuery(`The range for "${term.name}" must be [low, high].`);
  }
  return allOf([compare(term, '>=', range[0]), compare(term, '<=', range[1])]);
}

/** Text that no row can hold matches none, so that anything typed into a search box is valid. */
function textMatch(term: Term, text: unknown, condition: Condition): Condition {
  if (typeof defined(text, term.name) !== 'string' || (term.type !== 'text' && !isPath(term))) {
    invalidQuery(`Only a string can be looked for, and only in text. Check "${term.name}".`);
  }
  return UNSTORABLE_TEXT.test(text as string) ? anyOf([]) : condition;
}

export function like(term: Term, pattern: unknown): Condition {
  return textMatch(term, pattern, {
    kind: 'like',
    left: term.expression,
    pattern: pattern as string,
  });
}

export function contains(term: Term, text: unknown): Condition {
  return textMatch(term, text, { kind: 'contains', left: term.expression, text: text as string });
}

export function jsonContains(term: Term, value: unknown): Condition {
  if (term.type !== 'json') invalidQuery(`"${term.name}" does not hold JSON.`);
  // JSON would drop an undefined member, and so widen the filter.
  const json = encoded(term, value, castOf('json')) as string;
  JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? 0 : defined(part, term.name)));
  return { kind: 'json-contains', left: term.expression as ColumnExpression, json };
}

/** Compares by UTC day. It is a range on the column, so an index serves it. */
export function onDate(term: Term, operator: unknown, day: unknown): Condition {
  const op = comparison(operator);
  const date = encoded(
    term,
    day instanceof Date ? (day.toJSON()?.slice(0, 10) ?? '') : day,
    castOf('date'),
  );
  const at = (op: Comparison, value: Operand): Condition => ({
    kind: 'compare',
    left: term.expression,
    op,
    value,
  });
  if (term.type === 'date') return at(op, date);
  if (term.type !== 'datetime')
    invalidQuery(`"${term.name}" is neither a Date nor a calendar date.`);
  const first = Date.parse(date as string);
  const last = first + DAY - 1;
  if (op !== '=' && op !== '!=') return at(op, op === '<' || op === '>=' ? first : last);
  const within = allOf([at('>=', first), at('<=', last)]);
  return op === '=' ? within : not(within);
}
