import { QueryError } from '../../data/errors.js';
import type {
  AggregateFunction,
  ColumnExpression,
  Condition,
  Operand,
} from '../../data/query-tree.js';
import type { Cell, ColumnType } from '../../data/schema-data.js';
import { type Cast, castOf } from '../schema/cast.js';
import type { Field } from '../schema/field-definition.js';
import { holdsSingleValue, placeTerm } from './json-place.js';
import type { QueryState, Term } from './query-state.js';

export function invalidQuery(message: string): never {
  throw new QueryError('invalid_query', message);
}

export function checkCallback<T>(work: T): T {
  if (typeof work === 'function') return work;
  throw new QueryError('invalid_argument', `Expected a function to run, and got ${typeof work}.`);
}

export function column(name: string, from?: 'join' | 'outer'): ColumnExpression {
  return from ? { kind: 'column', name, from } : { kind: 'column', name };
}

export function fieldTerm(
  { name, column: { type, nullable, scale }, cast }: Field,
  from?: 'join',
): Term {
  return { name, expression: column(name, from), type, nullable, scale, cast };
}

/** Looks up a column, a computed value, a JSON path (`meta->tags->0`) or a relation's (`shop.name`). */
export function selectedTerm(state: QueryState, name: string): Term {
  const { definition, computed, across } = state;
  const known = computed.findLast((term) => term.name === name);
  if (known) return known;
  if (across && /^[^>]*\./.test(String(name)) && !definition.find(name))
    return across.relatedTerm(state, name);
  if (typeof name !== 'string' || !name.includes('->')) {
    const field = definition.field(name);
    return holdsSingleValue(field) ? placeTerm(name, field, []) : fieldTerm(field);
  }
  const [root = '', ...keys] = name.split('->');
  if (definition.field(root).column.type !== 'json') {
    invalidQuery(`"${name}" looks inside "${root}", which is not a plain JSON column.`);
  }
  const path = keys.map((key) => (/^(0|[1-9]\d{0,8})$/.test(key) ? +key : key));
  return placeTerm(name, definition.field(root), path);
}

/** The state in which to look up a part of the result: a name from `select()` outranks a column. */
export function resultState(state: QueryState): QueryState {
  return state.selection ? { ...state, computed: [...state.computed, ...state.selection] } : state;
}

/** A term that the database must be able to read: for a filter, an ordering or an aggregate. */
export function termOf(state: QueryState, name: string): Term {
  return readable(selectedTerm(state, name));
}

export function readable(term: Term): Term {
  if (term.type === 'encrypted') {
    throw new QueryError(
      'encrypted_column',
      `"${term.name}" is encrypted, so the database cannot filter, sort or group by it.`,
    );
  }
  return term;
}

/** A term whose values have an order, which a whole JSON document lacks. */
export function orderedTerm(state: QueryState, name: string): Term {
  const term = termOf(state, name);
  if (term.type === 'json' && !isPath(term)) {
    if (term.expression.kind === 'subquery') {
      invalidQuery(
        `"${name}" is JSON of another table, which has no order here. Give it a column.`,
      );
    }
    invalidQuery(`"${name}" holds JSON. Name a place inside it, such as "${name}->key".`);
  }
  return term;
}

export function isPath({ expression }: Term): boolean {
  return expression.kind === 'column' && !!expression.path;
}

/** Whether two terms hold values of one type, which every store compares alike. */
export function areComparable(left: Term, right: Term): boolean {
  const kindOf = ({ type, scale }: Term) => (type === 'integer' ? 'float' : type + (scale ?? ''));
  return left.type !== 'json' && kindOf(left) === kindOf(right);
}

export const NUMERIC: readonly ColumnType[] = ['integer', 'float', 'bigint', 'decimal'];

/** `source` is a column, or `*` for a count of rows. */
export function aggregateTerm(
  state: QueryState,
  name: string,
  fn: AggregateFunction,
  source: string,
): Term {
  const counted = { name, type: 'integer', nullable: false, cast: castOf('integer') } as const;
  if (fn === 'count' && source === '*')
    return { ...counted, expression: { kind: 'aggregate', fn } };
  const of = termOf(state, source);
  const expression = { kind: 'aggregate', fn, of: of.expression as ColumnExpression } as const;
  if (fn === 'count') return { ...counted, expression };
  const extreme = fn === 'min' || fn === 'max';
  if (!extreme && fn !== 'sum' && fn !== 'avg') invalidQuery(`"${fn}" is not an aggregate.`);
  if (extreme ? of.type === 'json' : !NUMERIC.includes(of.type)) {
    invalidQuery(`There is no ${fn} of "${source}", whose type is ${of.type}.`);
  }
  if (fn !== 'avg') return { ...of, name, expression, nullable: extreme };
  const unit = 10 ** (state.definition.find(source)?.column.scale ?? 0);
  const cast: Cast = {
    encode: (value) => +castOf('float').encode(value) * unit,
    decode: (cell) => +cell / unit,
  };
  return { name, expression, type: 'float', nullable: true, cast };
}

/** That a column holds a cell. No column equals null. */
export function equals(left: string | ColumnExpression, cell: Cell | undefined): Condition {
  return oneOf(left, cell == null ? [] : [cell]);
}

export function oneOf(target: string | ColumnExpression, values: readonly Operand[]): Condition {
  const left = typeof target === 'string' ? column(target) : target;
  return values.length === 1
    ? { kind: 'compare', left, op: '=', value: values[0] as Operand }
    : { kind: 'in', left, values };
}
