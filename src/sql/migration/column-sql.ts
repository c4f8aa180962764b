import type { Cell, ColumnType } from '../../schema/schema-data.js';
import type { DialectName } from '../sql-tokens.js';
import type { ColumnPlan } from './plan.js';

/** Whether a step sees the values of this type as whole numbers. */
export function isWhole(type: ColumnType): boolean {
  return ['integer', 'boolean', 'bigint', 'decimal', 'datetime'].includes(type);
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
  dialect: DialectName,
  literal: (type: ColumnType, cell: Cell) => string,
): string {
  let type = (from ?? to).type;
  let sql = source ?? literal(type, fill);
  for (const step of steps) {
    if (step.kind === 'convert-values') {
      sql = applied(step[dialect], sql);
      type = to.type;
    } else if (step.pairs.length > 0) {
      const cases = step.pairs.map(([old, next]) => {
        const test = old === null ? 'IS NULL' : `= ${literal(type, old)}`;
        return `WHEN value ${test} THEN ${literal(type, next)}`;
      });
      sql = applied(`CASE ${cases.join(' ')} ELSE value END`, sql);
    }
  }
  return sql;
}

/** Evaluates `value` once, however often the expression names it. */
function applied(expression: string, value: string): string {
  // The line break ends a trailing comment.
  return `(SELECT (${expression}\n) FROM (SELECT ${value} AS value) AS step)`;
}
