import { ensure } from '../../data/ensure.js';
import type { AggregateFunction, ColumnExpression, Expression } from '../../data/query-tree.js';
import type { ColumnType } from '../../data/schema-data.js';
import { invalidQuery, type TableContext } from './context.js';
import type { Dialect, JsonPath, JsonScalarType, Term, ValueType } from './dialect.js';
import { compileTextKey } from './text-key.js';

export const COUNT: ValueType = { type: 'integer', nullable: false };
const FLOAT: ValueType = { type: 'float', nullable: true };
const JSON_TEXT: ValueType = { type: 'json', nullable: true };
const SCALARS: Readonly<Record<JsonScalarType, ValueType>> = {
  string: { type: 'text' },
  number: FLOAT,
  boolean: { type: 'boolean' },
};
const TAGGED = ['date', 'bytes', 'bigint'];
const SUMMABLE: readonly ColumnType[] = ['integer', 'float', 'boolean', 'bigint', 'decimal'];

/** Compiles an expression of a query tree to SQL, together with the type of its value. */
export function compileExpression(expression: Expression, context: TableContext): Term {
  switch (expression.kind) {
    case 'column':
      return compileColumn(expression, context);
    case 'aggregate':
      return aggregate(
        expression.fn,
        expression.of && compileColumn(expression.of, context),
        context.statement.dialect,
      );
    case 'month-day': {
      const { sql } = compileColumn(expression.of, context);
      const monthDay = context.statement.dialect.monthDay(sql, Number(expression.offset));
      return { sql: monthDay, holds: { type: 'integer' } };
    }
    case 'text-key':
      return compileTextKey(expression, compileExpression(expression.of, context), context);
    case 'subquery': {
      const { subqueries, statement } = context;
      const compile = () => statement.subquery(expression.query, context);
      const { sql, holds } = subqueries
        ? ensure(subqueries, JSON.stringify(expression.query), compile)
        : compile();
      return { sql: `(${sql})`, holds: { type: holds.type, scale: holds.scale, nullable: true } };
    }
    default:
      throw invalidQuery('The query holds an expression of an unknown kind.');
  }
}

/** Compiles a reference to a column, or to a path inside a JSON column. */
export function compileColumn(
  { name, from, path, as }: ColumnExpression,
  context: TableContext,
): Term {
  const source = from === 'join' ? context.join : from === 'outer' ? context.outer : context.own;
  if (!source) throw invalidQuery(`"${name}" is taken from an ${from} table, and there is none.`);
  const { dialect } = context.statement;
  const column = source.table.column(name);
  const sql = `${source.alias}.${column.sql}`;
  if (!path) return { sql: dialect.comparable(sql, column.data), holds: column.data };
  if (column.data.type !== 'json') {
    throw invalidQuery(`"${name}" is not a JSON field, so it has no paths. Leave the path out.`);
  }
  checkPath(path);
  return { sql: dialect.jsonText(sql, path), holds: JSON_TEXT, json: { document: sql, path, as } };
}

function checkPath(path: JsonPath): void {
  for (const step of path) {
    if (typeof step === 'string' ? step.includes('\0') : step !== (step | 0)) {
      throw invalidQuery('A JSON path is made of keys without NUL and whole array positions.');
    }
  }
}

/** The value at a JSON path if it has the given type, and otherwise null. */
export function jsonScalar(
  json: NonNullable<Term['json']>,
  type: JsonScalarType,
  dialect: Dialect,
): Term {
  return { sql: dialect.jsonScalar(json.document, json.path, type), holds: SCALARS[type] };
}

/**
 * The value at a JSON path if it has the type `json.as`, and otherwise null. A decimal is stored as
 * a string, and each of the others as `{ "$hf": [type, text] }`.
 */
export function typedJson({ sql, json }: Term, dialect: Dialect): string {
  const text = (...path: JsonPath) => dialect.jsonScalar(sql, path, 'string');
  if (json?.as === 'decimal') return dialect.digits(text());
  const type = TAGGED.find((name) => name === json?.as);
  if (!type) throw invalidQuery('A JSON path is read as a date, bytes, a bigint or a decimal.');
  const value = `(CASE WHEN ${text('$hf', 0)} = '${type}' THEN ${text('$hf', 1)} END)`;
  return type === 'bigint' ? dialect.digits(value) : value;
}

/** Compiles `count`, `sum`, `avg`, `min` or `max` of a term. With no term it is `count(*)`. */
export function aggregate(fn: AggregateFunction, of: Term | undefined, dialect: Dialect): Term {
  if (fn === 'count') return { sql: `count(${of?.sql ?? '*'})`, holds: COUNT };
  if (!of || !['sum', 'avg', 'min', 'max'].includes(fn)) {
    throw invalidQuery('An aggregate is count, or sum, avg, min or max of a column.');
  }
  const term = of.json ? jsonScalar(of.json, 'number', dialect) : of;
  const { type, scale } = term.holds;
  const numeric = SUMMABLE.includes(type) || (fn === 'avg' && type === 'datetime');
  if ((fn === 'sum' || fn === 'avg') && !numeric) {
    throw invalidQuery(`${fn}() needs a numeric field, and this one holds ${type}.`);
  }
  const sql = dialect.aggregate(fn, term);
  if (fn === 'avg') return { sql, holds: FLOAT };
  if (fn === 'sum' && type === 'boolean') return { sql, holds: COUNT };
  return { sql, holds: { type, scale, nullable: fn !== 'sum' } };
}
