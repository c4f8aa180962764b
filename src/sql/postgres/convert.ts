import type { Cell, ColumnData, ColumnType } from '../../data/schema-data.js';
import { isWhole, migratedSql } from '../migration/column-sql.js';
import type { ColumnPlan } from '../migration/plan.js';
import { CELL_TYPES, literalSql, plainSql, valueSql } from './cells.js';

/** A cell as SQLite would hold it, which is how a step sees values on every database. */
function plainLiteral(type: ColumnType, cell: Cell): string {
  if (isWhole(type)) return literalSql({ type: 'bigint' }, cell);
  return literalSql({ type: type === 'float' || type === 'bytes' ? type : 'text' }, cell);
}

function cast(type: ColumnType, sql: string): string {
  if (type === 'bytes') return `(${sql})::bytea`;
  if (!isWhole(type)) return `(${sql})::${CELL_TYPES[type]}`;
  // A step may yield a truth value, a fraction or digits, so its result is read as text.
  return `(SELECT CASE v WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE round(v::numeric) END
    FROM (SELECT (${sql})::text AS v) AS result)`;
}

function stored(to: ColumnData, plain: string): string {
  const value = cast(to.type, plain);
  if (to.type === 'bytes') return value;
  if (to.type === 'boolean') return `(${value})::text::boolean`;
  return valueSql(to, `${value}::${CELL_TYPES[to.type]}`);
}

/** SQL for a column's new stored value, given its old one. */
export function migratedValue(column: ColumnPlan, source: string): string {
  const { from, to } = column;
  const plain = from ? plainSql(from, source) : undefined;
  const widened = from?.type === 'boolean' ? `${plain}::bigint` : plain;
  return stored(
    to,
    migratedSql(column, widened, { dialect: 'postgres', literal: plainLiteral, cast }),
  );
}
