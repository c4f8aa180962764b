import type { TableData } from '../../data/schema-data.js';
import { quoteName } from '../quote.js';
import { ACCENTED, UNACCENTED } from '../search-words.js';

/**
 * The tokenizer knows Unicode 6.1, and takes every later character for a letter. These ranges hold
 * the later emoji, currency signs and direction marks, which would join the word beside them.
 */
const LATER_SYMBOLS = [
  [0x2066, 0x2069],
  [0x20ba, 0x20cf],
  [0x23f4, 0x23ff],
  [0x1f321, 0x1f6ff],
  [0x1f7e0, 0x1f7ff],
  [0x1f900, 0x1faff],
] as const;

function tokenizer(): string {
  const separators = LATER_SYMBOLS.flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, at) => String.fromCodePoint(first + at)),
  );
  return `unicode61 remove_diacritics 2 separators ${separators.join('')}`;
}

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

/**
 * `text` without the accents that the tokenizer keeps. It takes two steps, because before 3.46
 * SQLite cannot parse calls nested this deep, and then refuses to open the file at all.
 */
function unaccented(text: string): string {
  const half = ACCENTED.length >> 1;
  const replaced = (inner: string, from: number, to?: number): string =>
    [...ACCENTED.slice(from, to)].reduce(
      (sql, letter, at) => `replace(${sql}, '${letter}', '${UNACCENTED[from + at]}')`,
      inner,
    );
  return `(SELECT ${replaced('_hf_text', half)} FROM (SELECT ${replaced(text, 0, half)} AS _hf_text))`;
}

function indexedText(table: TableData, row: string): string {
  const columns = table.search.map((name) => {
    const column = `${row}.${quoteName(name)}`;
    return `CASE WHEN length(${column}) = length(CAST(${column} AS BLOB)) THEN ${column} ELSE ${unaccented(column)} END`;
  });
  return columns.join(', ');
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
    `CREATE VIRTUAL TABLE ${index} USING fts5(${columns}, content='', contentless_delete=1, tokenize='${tokenizer()}')`,
    `INSERT INTO ${keys} (id) SELECT "id" FROM ${name}`,
    `INSERT INTO ${index} (rowid, ${columns}) SELECT k.n, ${indexedText(table, 't')} FROM ${keys} AS k JOIN ${name} AS t ON t."id" = k.id ORDER BY k.n`,
  ];
}

/** The statements that remove a table's search index, if it has one. */
export function dropSearchIndex(table: string): string[] {
  return Object.values(searchTables(table)).map((name) => `DROP TABLE IF EXISTS ${name}`);
}

/** The triggers that keep a table's search index in step with its rows. */
export function searchTriggers(table: TableData): string[] {
  if (table.search.length === 0) return [];
  const { index, keys } = searchTables(table.name);
  const trigger = (event: string): string =>
    `CREATE TRIGGER ${quoteName(`_hf_search_${event}(${table.name})`)}`;
  const name = quoteName(table.name);
  const remove = (row: string): string =>
    `DELETE FROM ${index} WHERE rowid = (SELECT n FROM ${keys} WHERE id = ${row}."id"); DELETE FROM ${keys} WHERE id = ${row}."id";`;
  const add = `INSERT INTO ${keys} (id) VALUES (new."id"); INSERT INTO ${index} (rowid, ${indexColumns(table)}) VALUES (last_insert_rowid(), ${indexedText(table, 'new')});`;
  const watched = ['id', ...table.search].map(quoteName);
  const changed = watched.map((column) => `old.${column} IS NOT new.${column}`).join(' OR ');
  // OR REPLACE removes a row without firing its delete trigger, so a new id is cleared first.
  return [
    `${trigger('insert')} AFTER INSERT ON ${name} BEGIN ${remove('new')} ${add} END`,
    `${trigger('update')} AFTER UPDATE OF ${watched.join(', ')} ON ${name} WHEN ${changed} BEGIN ${remove('old')} ${remove('new')} ${add} END`,
    `${trigger('delete')} AFTER DELETE ON ${name} BEGIN ${remove('old')} END`,
  ];
}
