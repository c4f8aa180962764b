import type { Comparison, Condition, Operand } from '../../data/query-tree.js';
import type { ColumnType } from '../../data/schema-data.js';
import { invalidQuery, joinBalanced, type TableContext } from './context.js';
import type { Dialect, JsonScalarType, Term } from './dialect.js';
import { compileColumn, compileExpression, jsonScalar, typedJson } from './expression.js';
import { operandCell, UNSTORABLE } from './operand.js';
import { rawCondition } from './raw-fragment.js';

const COMPARISONS: ReadonlySet<string> = new Set(['=', '!=', '<', '<=', '>', '>=']);
const TEXT = { type: 'text' } as const;
const JSON_SCALARS: readonly JsonScalarType[] = ['number', 'string', 'boolean'];

/** Types of one family can be compared with each other. */
const FAMILIES: Readonly<Record<ColumnType, string>> = {
  text: 'string',
  encrypted: 'string',
  json: 'string',
  integer: 'number',
  float: 'number',
  bigint: 'number',
  decimal: 'number',
  boolean: 'boolean',
  bytes: 'bytes',
  datetime: 'datetime',
  date: 'date',
};

/** Compiles a condition to SQL that can stand beside AND and OR without more parentheses. */
export function compileCondition(condition: Condition, context: TableContext): string {
  const { dialect, bind, subquery } = context.statement;
  switch (condition.kind) {
    case 'and':
    case 'or':
      return joinBalanced(
        condition.conditions.map((each) => compileCondition(each, context)),
        condition.kind === 'and' ? 'AND' : 'OR',
      );
    case 'not':
      return `NOT (${compileCondition(condition.condition, context)})`;
    case 'compare': {
      const left = compileExpression(condition.left, context);
      if (left.json?.as) {
        const value = typedOperand(left, condition.value, context);
        return `${typedJson(left, dialect)} ${comparison(condition.op)} ${value}`;
      }
      const term = left.json ? jsonScalar(left.json, scalarType(condition.value), dialect) : left;
      const value = dialect.value(operandCell(condition.value, term.holds), term.holds, bind);
      return `${term.sql} ${comparison(condition.op)} ${value}`;
    }
    case 'compare-columns':
      return compareTerms(
        compileExpression(condition.left, context),
        comparison(condition.op),
        compileExpression(condition.right, context),
        dialect,
      );
    case 'in':
      return inValues(compileExpression(condition.left, context), condition.values, context);
    case 'in-query': {
      const left = compileExpression(condition.left, context);
      const right = subquery(condition.query, context);
      const list = condition.skipNulls
        ? `SELECT q.c0 FROM (${right.sql}) AS q WHERE q.c0 IS NOT NULL`
        : right.sql;
      return `${comparableWith(left, right, dialect).sql} IN (${list})`;
    }
    case 'raw':
      return rawCondition(condition, context);
    case 'null':
      return `${compileExpression(condition.left, context).sql} IS NULL`;
    case 'like':
    case 'contains': {
      const text = textOf(compileExpression(condition.left, context), dialect);
      const wanted = condition.kind === 'like' ? condition.pattern : condition.text;
      if (typeof wanted !== 'string') throw invalidQuery('The text to look for must be a string.');
      // No stored text holds such a character, and the drivers would garble it.
      if (UNSTORABLE.test(wanted)) return `length(${text}) < 0`;
      return condition.kind === 'like'
        ? dialect.like(text, closeEscape(wanted), bind)
        : dialect.contains(text, wanted, bind);
    }
    case 'json-contains': {
      const left = compileColumn({ ...condition.left, path: condition.left.path ?? [] }, context);
      const { document, path } = left.json as NonNullable<Term['json']>;
      return dialect.jsonContains(document, path, parseNeedle(condition.json), bind);
    }
    case 'exists':
      return `EXISTS (${subquery(condition.query, context).sql})`;
    default:
      throw invalidQuery('The query holds a condition of an unknown kind.');
  }
}

function comparison(op: Comparison): Comparison {
  if (COMPARISONS.has(op)) return op;
  throw invalidQuery(`"${op}" is not an operator. Use one of ${[...COMPARISONS].join(' ')}.`);
}

function scalarType(operand: Operand): JsonScalarType {
  const type = typeof operand;
  if (type === 'string' || type === 'number' || type === 'boolean') return type;
  throw invalidQuery('A JSON path can be compared with a string, a number or a boolean.');
}

const isNumeric = ({ json }: Term) => json?.as === 'bigint' || json?.as === 'decimal';

/** What a place that is read as a date, bytes, a bigint or a decimal is compared with. */
function typedOperand(left: Term, operand: Operand, { statement }: TableContext): string {
  if (!isNumeric(left))
    return statement.dialect.value(operandCell(operand, TEXT), TEXT, statement.bind);
  // Written out, so that each database reads all of its digits, and a list needs no variables.
  if (/^-?\d+(\.\d+)?(e[+-]?\d{1,3})?$/.test(String(operand))) return `(${operand})`;
  throw invalidQuery('A bigint or a decimal can be compared only with a number.');
}

function inValues(left: Term, values: readonly Operand[], context: TableContext): string {
  const { dialect, bind } = context.statement;
  const among = (term: Term, operands: readonly Operand[]): string => {
    const cells = operands.map((operand) => operandCell(operand, term.holds));
    return cells.length === 1
      ? `${term.sql} = ${dialect.value(cells[0] ?? null, term.holds, bind)}`
      : dialect.inList(term, cells, bind);
  };
  const { json } = left;
  if (!json || values.length === 0) return among(left, values);
  if (json.as) {
    const sql = typedJson(left, dialect);
    if (!isNumeric(left)) return among({ sql, holds: TEXT }, values);
    return `${sql} IN (${values.map((value) => typedOperand(left, value, context)).join(', ')})`;
  }
  const parts = [...new Set(values.map(scalarType))].map((type) =>
    among(
      jsonScalar(json, type, dialect),
      values.filter((value) => typeof value === type),
    ),
  );
  return `coalesce(${parts.join(', ')}, NULL)`;
}

function compareTerms(left: Term, op: Comparison, right: Term, dialect: Dialect): string {
  const [first, second] = [left.json, right.json];
  if (first && second) {
    const parts = JSON_SCALARS.map(
      (type) =>
        `${jsonScalar(first, type, dialect).sql} ${op} ${jsonScalar(second, type, dialect).sql}`,
    );
    return `coalesce(${parts.join(', ')})`;
  }
  const one = comparableWith(left, right, dialect);
  const other = comparableWith(right, one, dialect);
  return `${dialect.aligned(one, other.holds)} ${op} ${dialect.aligned(other, one.holds)}`;
}

function comparableWith(term: Term, other: Term, dialect: Dialect): Term {
  const family = FAMILIES[other.holds.type];
  const scalar = JSON_SCALARS.find((type) => type === family);
  if (term.json && scalar) return jsonScalar(term.json, scalar, dialect);
  if (other.json || FAMILIES[term.holds.type] === family) return term;
  throw invalidQuery(
    `A field that holds ${term.holds.type} cannot be compared with one that holds ${other.holds.type}.`,
  );
}

function textOf(term: Term, dialect: Dialect): string {
  if (term.json) return jsonScalar(term.json, 'string', dialect).sql;
  const { type } = term.holds;
  if (type === 'text' || type === 'json') return term.sql;
  if (type === 'date' || type === 'integer' || type === 'bigint') {
    return `CAST(${dialect.cell(term.sql, term.holds)} AS TEXT)`;
  }
  throw invalidQuery(`A field that holds ${type} cannot be matched as text. Compare it instead.`);
}

/** A last backslash has nothing to escape, so it stands for itself. */
function closeEscape(pattern: string): string {
  return pattern.replace(/\\(.|$)/gs, (pair, escaped) => (escaped ? pair : '\\\\'));
}

function parseNeedle(json: string): unknown {
  try {
    return JSON.parse(json, (key, value) => {
      if (UNSTORABLE.test(key) || (typeof value === 'string' && UNSTORABLE.test(value))) {
        throw new RangeError('unstorable');
      }
      return value;
    });
  } catch {
    throw invalidQuery('The value to look for must be JSON, with no NUL or lone surrogate in it.');
  }
}
