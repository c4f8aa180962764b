import type { Cell, ColumnType } from '../../data/schema-data.js';
import { isWhole, migratedSql } from '../migration/column-sql.js';
import { type ColumnPlan, isConversion } from '../migration/plan.js';
import type { Converter } from '../migration/rewrite.js';
import type { SqliteAccess } from './access.js';
import { cellSql, literalSql, valueSql } from './cells.js';

/** What does not convert cleanly is left as it is, for the table's strict types to refuse. */
function cast(type: ColumnType, sql: string): string {
  const of = (result: string): string => `(SELECT ${result} FROM (SELECT ${sql} AS v))`;
  const number = 'CASE WHEN CAST(v AS NUMERIC) = v THEN CAST(v AS NUMERIC) ELSE v END';
  const rounded = `CASE WHEN typeof(v) = 'real' AND abs(v) < 9e18 THEN CAST(round(v) AS INTEGER) ELSE ${number} END`;
  if (isWhole(type)) return of(rounded);
  if (type === 'float') return of(number);
  if (type === 'bytes') return `CAST(${sql} AS BLOB)`;
  // SQLite alone would write the float 1 as '1.0'.
  const whole = "typeof(v) = 'real' AND abs(v) < 1e15 AND v = round(v)";
  return of(`CAST(CASE WHEN ${whole} THEN CAST(v AS INTEGER) ELSE v END AS TEXT)`);
}

/** SQL for a column's new stored value, given its old one. */
export function migratedValue(column: ColumnPlan, source: string | undefined): string {
  const sql = migratedSql(column, source, { dialect: 'sqlite', literal: literalSql, cast });
  const mappedLast = column.steps.at(-1)?.kind === 'map-values';
  return mappedLast && column.steps.some(isConversion) ? cast(column.to.type, sql) : sql;
}

/** Passes cells through the very SQL that migrates their column, so that both agree. */
export function sqliteConverter(access: SqliteAccess): Converter {
  return (column, cells) => {
    const source = column.from ? valueSql(column.from.type, 'old.value') : undefined;
    const cell = cellSql(column.to.type, migratedValue(column, source));
    return access
      .all(`SELECT ${cell} FROM json_each(?) AS old ORDER BY old.key`, [JSON.stringify(cells)])
      .map(([converted]): Cell => converted ?? null);
  };
}
