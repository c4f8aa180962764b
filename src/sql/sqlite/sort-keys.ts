import type { TableData } from '../../data/schema-data.js';
import { quoteName } from '../quote.js';
import { rowTriggers } from './row-triggers.js';
import { sortKey } from './text-folding.js';

/**
 * The table that holds each row's id and the sort key of a column in `textIndexes`. SQLite
 * cannot index the key itself, because an indexed expression may hold no subquery.
 */
export function sortKeysTable(table: string, column: string): string {
  return quoteName(`_hf_sort_keys(${table}.${column})`);
}

/** Creates a table's sort keys and fills them from its rows. */
export function createSortKeys({ name, textIndexes = [] }: TableData): string[] {
  return textIndexes.flatMap((column) => {
    const keys = sortKeysTable(name, column);
    return [
      `CREATE TABLE ${keys} (_hf_id TEXT PRIMARY KEY, _hf_key TEXT) WITHOUT ROWID`,
      `INSERT INTO ${keys} SELECT t."id", ${sortKey(`t.${quoteName(column)}`)} FROM ${quoteName(name)} AS t`,
      `CREATE INDEX ${quoteName(`_hf_text_${name}(${column})`)} ON ${keys} (_hf_key, _hf_id)`,
    ];
  });
}

/** The statements that remove a table's sort keys. */
export function dropSortKeys({ name, textIndexes = [] }: TableData): string[] {
  return textIndexes.map((column) => `DROP TABLE IF EXISTS ${sortKeysTable(name, column)}`);
}

/** The triggers that keep a table's sort keys in step with its rows. */
export function sortKeyTriggers({ name, textIndexes = [] }: TableData): string[] {
  return textIndexes.flatMap((column) => {
    const keys = sortKeysTable(name, column);
    return rowTriggers(name, [column], (event) => `_hf_sort_${event}(${name}.${column})`, {
      add: `INSERT INTO ${keys} VALUES (new."id", ${sortKey(`new.${quoteName(column)}`)});`,
      remove: (row) => `DELETE FROM ${keys} WHERE _hf_id = ${row}."id";`,
    });
  });
}
