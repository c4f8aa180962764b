import type { Cell } from '../../schema/schema-data.js';
import { isWhole, migratedSql } from '../migration/column-sql.js';
import { type ColumnPlan, isConversion } from '../migration/plan.js';
import type { Converter } from '../migration/rewrite.js';
import type { SqliteAccess } from './access.js';
import { cellSql, literalSql, valueSql } from './cells.js';

/** SQL for a column's new stored value, given its old one. */
export function migratedValue(column: ColumnPlan, source: string | undefined): string {
  const sql = migratedSql(column, source, 'sqlite', literalSql);
  if (!column.steps.some(isConversion)) return sql;
  const { type } = column.to;
  // What does not convert cleanly is left as it is, for the table's strict types to refuse.
  const number = 'CASE WHEN CAST(v AS NUMERIC) = v THEN CAST(v AS NUMERIC) ELSE v END';
  const rounded = `CASE WHEN typeof(v) = 'real' AND abs(v) < 9e18 THEN CAST(round(v) AS INTEGER) ELSE ${number} END`;
  if (isWhole(type)) return `(SELECT ${rounded} FROM (SELECT ${sql} AS v))`;
  if (type === 'float') return `(SELECT ${number} FROM (SELECT ${sql} AS v))`;
  return `CAST(${sql} AS ${type === 'bytes' ? 'BLOB' : 'TEXT'})`;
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
