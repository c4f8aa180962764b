import type { ColumnData, ColumnType, TableData } from '../../data/schema-data.js';
import { quoteName } from '../quote.js';
import { type IndexData, indexesOf } from '../table-keys.js';
import { literalSql } from './cells.js';
import { objectName } from './names.js';
import { searchVector } from './search.js';
import { sortKey } from './text-folding.js';

const STORAGE: Readonly<Record<Exclude<ColumnType, 'decimal'>, string>> = {
  text: 'text',
  integer: 'bigint',
  float: 'double precision',
  boolean: 'boolean',
  bigint: 'bigint',
  bytes: 'bytea',
  datetime: 'timestamptz(3)',
  date: 'date',
  json: 'json',
  encrypted: 'text',
};

/** The PostgreSQL type that stores a column. */
export function typeSql({ type, scale = 0 }: ColumnData): string {
  return type === 'decimal' ? `numeric(${Math.max(19, scale)}, ${scale})` : STORAGE[type];
}

/**
 * A column's type with its collation. Text is ordered by code point, as on every other store,
 * whatever the database's locale.
 */
export function columnType(column: ColumnData): string {
  const type = typeSql(column);
  return type === 'text' ? 'text COLLATE "C"' : type;
}

/** Raw SQL, increments and other tools pass no validation, and must not store what no cell can hold. */
function rangeOf({ type, scale = 0 }: ColumnData, name: string): string | null {
  switch (type) {
    case 'integer':
      return `${name} BETWEEN ${Number.MIN_SAFE_INTEGER} AND ${Number.MAX_SAFE_INTEGER}`;
    case 'float':
      return `${name} > '-Infinity' AND ${name} < 'Infinity'`;
    case 'decimal':
      return `${name} BETWEEN ${-(2n ** 63n)}e-${scale} AND ${2n ** 63n - 1n}e-${scale}`;
    case 'datetime':
      return `${name} >= '0001-01-01 00:00+00' AND ${name} < '10000-01-01 00:00+00'`;
    case 'date':
      return `${name} BETWEEN '0001-01-01' AND '9999-12-31'`;
    case 'json':
      // The cast fails on an escaped NUL or lone surrogate, as every later path query would.
      return `strpos(${name}::text, E'\\\\u') = 0 OR ${name}::jsonb IS NOT NULL`;
    default:
      return null;
  }
}

/**
 * A column's CHECK constraint, if it needs one. It is named after the column, because PostgreSQL
 * reports only that name when the check fails.
 */
export function checkSql(column: ColumnData): string | null {
  const name = quoteName(column.name);
  const range = rangeOf(column, name);
  return range && `CONSTRAINT ${name} CHECK (${range})`;
}

/** The `CREATE TABLE` statement of a table, without its indexes. */
export function createTable(table: TableData): string {
  const columns = table.columns.map((column) =>
    [
      `${quoteName(column.name)} ${columnType(column)}`,
      column.name === 'id' ? 'PRIMARY KEY' : !column.nullable && 'NOT NULL',
      column.default != null && `DEFAULT ${literalSql(column, column.default)}`,
      checkSql(column),
    ]
      .filter(Boolean)
      .join(' '),
  );
  return `CREATE TABLE ${quoteName(table.name)} (${columns.join(', ')})`;
}

/** The name that an index has in the database. */
export function indexName(table: TableData, { unique, columns }: IndexData): string {
  return objectName(unique ? 'unique' : 'index', table.name, ...columns);
}

/** The name that a table's search index has in the database. */
export function searchIndexName(table: TableData): string {
  return objectName('search', table.name, ...table.search);
}

/** The statement that creates each index of a table, by the index's name. */
export function createIndexes(table: TableData): Map<string, string> {
  const create = (name: string, kind: string, keys: string): [string, string] => [
    name,
    `CREATE ${kind} ${quoteName(name)} ON ${quoteName(table.name)} ${keys}`,
  ];
  const key = (name: string, sql = quoteName(name)): string =>
    sql + (table.columns.find((column) => column.name === name)?.nullable ? ' NULLS FIRST' : '');
  const indexes = indexesOf(table).map((index) =>
    create(
      indexName(table, index),
      index.unique ? 'UNIQUE INDEX' : 'INDEX',
      `(${index.columns.map((name) => key(name)).join(', ')})`,
    ),
  );
  for (const column of table.textIndexes ?? []) {
    const keys = `(${key(column, sortKey(quoteName(column)))}, "id")`;
    indexes.push(create(objectName('text', table.name, column), 'INDEX', keys));
  }
  if (table.search.length > 0) {
    indexes.push(create(searchIndexName(table), 'INDEX', `USING gin (${searchVector(table, '')})`));
  }
  return new Map(indexes);
}
