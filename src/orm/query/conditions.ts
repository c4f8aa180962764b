import { messageOf } from '../../data/error-data.js';
import { QueryError } from '../../data/errors.js';
import type {
  ColumnExpression,
  Comparison,
  Condition,
  Expression,
  Operand,
} from '../../data/query-tree.js';
import { castOf } from '../schema/cast.js';
import { UNSTORABLE_TEXT } from '../schema/storable.js';
import { type Bound, boundOf } from './bounds.js';
import { allOf, anyOf, not, type Term } from './query-state.js';
import { invalidQuery, isPath } from './terms.js';

export function defined<T>(value: T, name: string): Exclude<T, undefined> {
  if (value !== undefined) return value as Exclude<T, undefined>;
  throw new QueryError(
    'undefined_value',
    `The value for "${name}" is undefined. Pass null to match null, or use when() to skip a filter.`,
  );
}

export function encoded(term: Term, value: unknown, cast = term.cast): Operand {
  defined(value, term.name);
  try {
    return cast.encode(value);
  } catch (error) {
    return invalidQuery(`The value for "${term.name}" ${messageOf(error)}.`);
  }
}

function compareBound({ left, value, off }: Bound, op: Comparison): Condition {
  const is = (op: Comparison): Condition => ({ kind: 'compare', left, op, value });
  if (!off) return is(op);
  if (op[0] === '>') return is(off > 0 ? '>' : '>=');
  if (op[0] === '<') return is(off > 0 ? '<=' : '<');
  // No value is equal. Unlike a plain false, this stays unknown for a null when it is negated.
  const equal = allOf([is('<'), is('>')]);
  return op === '=' ? equal : not(equal);
}

export function comparison(operator: unknown): Comparison {
  const op = operator === '<>' ? '!=' : operator;
  const known = ['=', '!=', '<', '<=', '>', '>='];
  return known.includes(op as string)
    ? (op as Comparison)
    : invalidQuery(
        `"${String(operator)}" is not an operator. Use one of ${known.join(' ')}, or a method such as whereIn() or whereBetween().`,
      );
}

/** `[value]` means `['=', value]`. The length decides, so an undefined value is never an operator. */
export function withOperator(test: readonly unknown[]): [operator: unknown, value: unknown] {
  if (test[2] !== undefined) {
    invalidQuery(
      'A comparison ends with its value. To join by OR, use a method such as orWhere().',
    );
  }
  return test.length > 1 ? [test[0], test[1]] : ['=', test[0]];
}

export function isNull(term: Term): Condition {
  return { kind: 'null', left: term.expression };
}

export function compare(term: Term, operator: unknown, value: unknown): Condition {
  const word = typeof operator === 'string' && operator.toLowerCase();
  if (word === 'like') return like(term, value);
  if (word === 'not like') return not(like(term, value));
  const op = comparison(operator);
  if (value !== null) return compareBound(boundOf(term, defined(value, term.name)), op);
  if (op === '=') return isNull(term);
  return op === '!=' ? not(isNull(term)) : invalidQuery(`"${term.name}" cannot be ${op} null.`);
}

export function among(term: Term, list: unknown): Condition {
  if (typeof defined(list, term.name) !== 'object' || !(Symbol.iterator in Object(list))) {
    invalidQuery(`The values for "${term.name}" must be a list, or in whereIn() a query.`);
  }
  const all = [...(list as Iterable<unknown>)];
  const bounds = all.flatMap((value) =>
    value === null ? [] : boundOf(term, defined(value, term.name)),
  );
  // In JSON, values of each type are looked for in their own way.
  const lists = new Map<unknown, { kind: 'in'; left: Expression; values: Operand[] }>();
  for (const { left, value, off } of bounds) {
    const type = (left as ColumnExpression).as;
    if (off) continue;
    if (!lists.has(type)) lists.set(type, { kind: 'in', left, values: [] });
    lists.get(type)?.values.push(value);
  }
  const [first] = bounds;
  const none: Condition = first
    ? compareBound(first, '=')
    : { kind: 'in', left: term.expression, values: [] };
  const found = lists.size ? anyOf([...lists.values()]) : none;
  return bounds.length < all.length ? anyOf([found, isNull(term)]) : found;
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
