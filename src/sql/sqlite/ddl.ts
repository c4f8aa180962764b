import type { ColumnData, ColumnType, TableData } from '../../data/schema-data.js';
import { EARLIEST, LATEST } from '../datetime-range.js';
import { quoteName, quoteNames } from '../quote.js';
import { indexesOf } from '../table-keys.js';
import { literalSql } from './cells.js';

const STORAGE: Readonly<Record<ColumnType, string>> = {
  text: 'TEXT',
  integer: 'INTEGER',
  float: 'REAL',
  boolean: 'INTEGER',
  bigint: 'INTEGER',
  decimal: 'INTEGER',
  bytes: 'BLOB',
  datetime: 'INTEGER',
  date: 'TEXT',
  json: 'TEXT',
  encrypted: 'TEXT',
};

/** Raw SQL and increments pass no validation, and must not store what no cell can hold. */
function checkOf(type: ColumnType, column: string): string | null {
  switch (type) {
    case 'integer':
      return `${column} BETWEEN ${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER}`;
    case 'float':
      return `${column} > -9e999 AND ${column} < 9e999`;
    case 'boolean':
      return `${column} BETWEEN 0 AND 1`;
    case 'datetime':
      return `${column} BETWEEN ${EARLIEST} AND ${LATEST}`;
    case 'date':
      return `${column} IS date(${column}, '+0 days')`;
    case 'json':
      return `${column} IS NULL OR json_valid(${column})`;
    default:
      return null;
  }
}

/** A column's definition, as `CREATE TABLE` and `ADD COLUMN` take it. */
export function columnSql(table: string, column: ColumnData): string {
  const name = quoteName(column.name);
  const check = checkOf(column.type, name);
  let sql = `${name} ${STORAGE[column.type]}`;
  if (column.name === 'id') return `${sql} NOT NULL PRIMARY KEY`;
  if (!column.nullable) sql += ' NOT NULL';
  if (column.default != null) sql += ` DEFAULT ${literalSql(column.type, column.default)}`;
  // A failed check reports its name, and nothing else about the place.
  if (check) sql += ` CONSTRAINT ${quoteName(`${table}.${column.name}`)} CHECK (${check})`;
  return sql;
}

/** The `CREATE TABLE` statement of a table, without its indexes. */
export function createTable(table: TableData, name: string = table.name): string {
  const columns = table.columns.map((column) => columnSql(table.name, column));
  return `CREATE TABLE ${quoteName(name)} (${columns.join(', ')}) STRICT`;
}

/** The statement that creates each index of a table, by the index's name. */
export function createIndexes(table: TableData): Map<string, string> {
  return new Map(
    indexesOf(table).map(({ unique, columns }) => {
      const name = `_hf_${unique ? 'unique' : 'index'}_${table.name}(${columns.join(',')})`;
      const on = `${quoteName(table.name)} (${quoteNames(columns)})`;
      return [name, `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${on}`];
    }),
  );
}

/**
 * A table as a device stores it. A device never learns a server-only value, so no rule about such
 * values can hold there.
 */
export function asOnDevice(table: TableData): TableData {
  const hidden = table.columns.filter((column) => column.server === 'only');
  if (hidden.length === 0) return table;
  return {
    ...table,
    columns: table.columns.map((column) =>
      hidden.includes(column) ? { ...column, nullable: true } : column,
    ),
    unique: table.unique.filter((key) => !hidden.some(({ name }) => key.includes(name))),
  };
}
