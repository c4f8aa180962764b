import type { Cell, ColumnType } from '../../data/schema-data.js';
import type { DialectName } from '../sql-tokens.js';
import { type ColumnPlan, isConversion } from './plan.js';

/** Whether a step sees the values of this type as whole numbers. */
export function isWhole(type: ColumnType): boolean {
  return ['integer', 'boolean', 'bigint', 'decimal', 'datetime'].includes(type);
}

/** How one database writes the values that steps see. */
export interface StepSql {
  readonly dialect: DialectName;
  literal(type: ColumnType, cell: Cell): string;
  /** The result of a conversion, as a value of the type. */
  cast(type: ColumnType, sql: string): string;
}

/**
 * SQL for a column's new value. On every database the steps see values as SQLite stores them, so
 * one expression gives one result.
 *
 * @param source The old value in that form. Absent for a new column.
 */
export function migratedSql(
  { from, to, fill, steps }: ColumnPlan,
  source: string | undefined,
  { dialect, literal, cast }: StepSql,
): string {
  const last = steps.findLastIndex(isConversion);
  // Null while the column has the type of a skipped version, which nothing records.
  let type = from?.type ?? (last < 0 ? to.type : null);
  const typed = (cell: Cell): string => literal(type ?? likelyType(cell, to.type), cell);
  let sql = source ?? typed(fill);
  for (const [at, step] of steps.entries()) {
    if (step.kind === 'convert-values') {
      sql = applied(step[dialect], sql);
      type = at === last ? to.type : null;
      // Later steps must see what a database that stopped at this version has stored.
      if (type) sql = cast(type, sql);
    } else if (step.pairs.length > 0) {
      const cases = step.pairs.map(([old, next]) => {
        const test = old === null ? 'IS NULL' : `= ${typed(old)}`;
        return `WHEN value ${test} THEN ${next === null ? 'NULL' : typed(next)}`;
      });
      sql = applied(`CASE ${cases.join(' ')} ELSE value END`, sql);
    }
  }
  return sql;
}

/** The column's final type if the cell could be one of its values, and otherwise the cell's own. */
function likelyType(cell: Cell, final: ColumnType): ColumnType {
  if (cell === null) return final;
  if (typeof cell === 'number') {
    return final !== 'float' && Number.isSafeInteger(cell) ? 'integer' : 'float';
  }
  if (final === 'bigint' || final === 'decimal') return /^-?\d+$/.test(cell) ? final : 'text';
  return final === 'bytes' && /^([\da-f]{2})*$/.test(cell) ? final : 'text';
}

/** Evaluates `value` once, however often the expression names it. */
function applied(expression: string, value: string): string {
  // The line break ends a trailing comment.
  return `(SELECT (${expression}\n) FROM (SELECT ${value} AS value) AS step)`;
}
