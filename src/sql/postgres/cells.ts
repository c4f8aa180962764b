import type { Cell, ColumnType } from '../../data/schema-data.js';
import type { ValueType } from '../compile/dialect.js';
import { quoteText } from '../quote.js';

/** The type in which a cell is sent, before {@link valueSql} makes the stored value of it. */
export const CELL_TYPES: Readonly<Record<ColumnType, string>> = {
  text: 'text',
  integer: 'bigint',
  float: 'float8',
  boolean: 'integer',
  bigint: 'bigint',
  decimal: 'numeric',
  bytes: 'text',
  datetime: 'float8',
  date: 'text',
  json: 'text',
  encrypted: 'text',
};

/** SQL for the stored value of the cell `sql`, which has the type in {@link CELL_TYPES}. */
export function valueSql({ type, scale = 0 }: ValueType, sql: string): string {
  switch (type) {
    case 'boolean':
    case 'date':
    case 'json':
      return `(${sql})::${type}`;
    case 'decimal':
      return `(${sql} * 1e-${scale})`;
    case 'bytes':
      return `decode(${sql}, 'hex')`;
    case 'datetime':
      // Far from 1970 the float is some microseconds off, which the cast rounds away.
      return `to_timestamp(${sql} / 1000)::timestamptz(3)`;
    default:
      return sql;
  }
}

/** SQL for the stored value `sql` as SQLite would hold it: a number, text or bytes. */
export function plainSql({ type, scale = 0 }: ValueType, sql: string): string {
  switch (type) {
    case 'boolean':
      return `(${sql})::integer`;
    case 'decimal':
      return `(${sql} * 1e${scale})::bigint`;
    case 'datetime':
      return `(extract(epoch FROM ${sql}) * 1000)::bigint`;
    case 'date':
      return `to_char((${sql})::timestamp, 'YYYY-MM-DD')`;
    case 'json':
      return `(${sql})::text`;
    default:
      return sql;
  }
}

/** SQL for the cell of the stored value `sql`. No setting of the session changes its form. */
export function cellSql(holds: ValueType, sql: string): string {
  const plain = plainSql(holds, sql);
  if (holds.type === 'bigint' || holds.type === 'decimal') return `(${plain})::text`;
  return holds.type === 'bytes' ? `encode(${plain}, 'hex')` : plain;
}

/** A string literal that reads the same whatever `standard_conforming_strings` says. */
export function textLiteral(text: string): string {
  return text.includes('\\') ? `E${quoteText(text.replaceAll('\\', '\\\\'))}` : quoteText(text);
}

/** A cell's stored value as a literal, for the places where nothing can be bound. */
export function literalSql(holds: ValueType, cell: Cell): string {
  const text = cell === null ? 'NULL' : textLiteral(String(cell));
  return valueSql(holds, `${text}::${CELL_TYPES[holds.type]}`);
}

/** The text of an array, to be bound as one value. */
export function arrayText(cells: readonly Cell[]): string {
  const items = cells.map((cell) =>
    typeof cell === 'string' ? `"${cell.replace(/["\\]/g, '\\$&')}"` : (cell ?? 'NULL'),
  );
  return `{${items.join(',')}}`;
}
