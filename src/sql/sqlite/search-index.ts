import type { TableData } from '../../data/schema-data.js';
import { quoteName } from '../quote.js';
import { rowTriggers } from './row-triggers.js';
import { searchedText } from './text-folding.js';

/**
 * The names of the two tables behind a table's search index. FTS5 knows a row by a number, and
 * VACUUM or a rebuild may change a table's own rowids. So `keys` gives each id a lasting number.
 */
export function searchTables(table: string): { index: string; keys: string } {
  return {
    index: quoteName(`_hf_search_(${table})`),
    keys: quoteName(`_hf_search_keys(${table})`),
  };
}

function indexedText(table: TableData, row: string): string {
  return table.search.map((name) => searchedText(`${row}.${quoteName(name)}`)).join(', ');
}

function indexColumns(table: TableData): string {
  return table.search.map((_, at) => `c${at}`).join(', ');
}

/** Creates the index and fills it from the table. */
export function createSearchIndex(table: TableData): string[] {
  if (table.search.length === 0) return [];
  const { index, keys } = searchTables(table.name);
  const name = quoteName(table.name);
  const columns = indexColumns(table);
  return [
    `CREATE TABLE ${keys} (n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE)`,
    `CREATE VIRTUAL TABLE ${index} USING fts5(${columns}, content='', contentless_delete=1, tokenize='ascii')`,
    `INSERT INTO ${keys} (id) SELECT "id" FROM ${name}`,
    `INSERT INTO ${index} (rowid, ${columns}) SELECT k.n, ${indexedText(table, 't')} FROM ${keys} AS k JOIN ${name} AS t ON t."id" = k.id ORDER BY k.n`,
  ];
}

/** The statements that remove a table's search index, if it has one. */
export function dropSearchIndex(table: string): string[] {
  return [
    ...['insert', 'update', 'delete'].map(
      (event) => `DROP TRIGGER IF EXISTS ${quoteName(`_hf_search_${event}(${table})`)}`,
    ),
    ...Object.values(searchTables(table)).map((name) => `DROP TABLE IF EXISTS ${name}`),
  ];
}

/** The triggers that keep a table's search index in step with its rows. */
export function searchTriggers(table: TableData): string[] {
  if (table.search.length === 0) return [];
  const { index, keys } = searchTables(table.name);
  const remove = (row: string): string =>
    `DELETE FROM ${index} WHERE rowid = (SELECT n FROM ${keys} WHERE id = ${row}."id"); DELETE FROM ${keys} WHERE id = ${row}."id";`;
  const add = `INSERT INTO ${keys} (id) VALUES (new."id"); INSERT INTO ${index} (rowid, ${indexColumns(table)}) VALUES (last_insert_rowid(), ${indexedText(table, 'new')});`;
  return rowTriggers(table.name, table.search, (event) => `_hf_search_${event}(${table.name})`, {
    add,
    remove,
  });
}
