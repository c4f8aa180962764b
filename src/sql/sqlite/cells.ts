import type { Cell, ColumnType } from '../../data/schema-data.js';
import { quoteText } from '../quote.js';

/** SQL for the cell of the stored value `sql`. */
export function cellSql(type: ColumnType, sql: string): string {
  if (type === 'bigint' || type === 'decimal') return `CAST(${sql} AS TEXT)`;
  // hex() gives '' for a null as for an empty blob, whereas quote() tells them apart.
  if (type === 'bytes') return `trim(nullif(lower(quote(${sql})), 'null'), 'x''')`;
  return sql;
}

/** SQL for the stored value of the cell `sql`. */
export function valueSql(type: ColumnType, sql: string): string {
  if (type === 'bigint' || type === 'decimal') return `CAST(${sql} AS INTEGER)`;
  if (type === 'float') return `CAST(${sql} AS REAL)`;
  if (type === 'bytes') return `unhex(${sql})`;
  return sql;
}

/** A cell's stored value as a literal, for the places where nothing can be bound. */
export function literalSql(type: ColumnType, cell: Cell): string {
  if (cell === null) return 'NULL';
  if (typeof cell === 'number') return String(cell);
  if ((type === 'bigint' || type === 'decimal') && /^-?\d+$/.test(cell)) return cell;
  return (type === 'bytes' ? 'x' : '') + quoteText(cell);
}
