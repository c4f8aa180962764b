import type { Dialect } from '../compile/dialect.js';
import { cellSql, valueSql } from './cells.js';
import { jsonContains, jsonScalar, pathSql } from './json.js';
import { searchTables } from './search-index.js';
import { sortKeysTable } from './sort-keys.js';
import { sortKey } from './text-folding.js';
import { contains, like } from './text-matching.js';

/** The SQL that is particular to SQLite, for the compiler that both databases share. */
export const sqliteDialect: Dialect = {
  name: 'sqlite',
  placeholder: () => '?',
  comparable: (sql) => sql,
  value: (cell, { type }, bind) => valueSql(type, bind(cell)),
  cell: (sql, { type }) => cellSql(type, sql),

  aligned({ sql, holds }, other) {
    const scale = holds.scale ?? 0;
    if (other.type === 'float') return scale ? `${sql} / 1e${scale}` : sql;
    const missing = holds.type === 'float' ? 0 : (other.scale ?? 0) - scale;
    return missing > 0 ? `${sql} * 1${'0'.repeat(missing)}` : sql;
  },

  inList: ({ sql, holds }, cells, bind) =>
    `${sql} IN (SELECT ${valueSql(holds.type, 'value')} FROM json_each(${bind(JSON.stringify(cells))}))`,

  aggregate: (fn, { sql }) => (fn === 'sum' ? `coalesce(sum(${sql}), 0)` : `${fn}(${sql})`),

  monthDay: (instant, offset) =>
    `CAST(strftime('%m%d', (${instant} + ${offset}) / 1000.0, 'unixepoch') AS INTEGER)`,

  // Concatenation drops the mark that would make json_array() embed the text as JSON.
  jsonText: (document, path) => `nullif((${document} -> ${pathSql(path)}) || '', 'null')`,
  jsonScalar,
  // A cast alone would make 0 of any text.
  digits: (text) => `CAST(nullif(iif(${text} GLOB '*[^0-9.-]*', '', ${text}), '') AS NUMERIC)`,
  jsonSortKeys: (document, path) => [`${document} ->> ${pathSql(path)}`],
  jsonContains,
  like,
  contains,
  textKey: sortKey,
  storedTextKeys: sortKeysTable,

  searched({ table, alias }, words, bind) {
    const { index, keys } = searchTables(table.data.name);
    const query =
      words.map(({ tokens, open }) => `"${tokens.join(' ')}"${open ? '*' : ''}`).join(' ') || '""';
    // CROSS JOIN keeps the index outermost: probing it for each row would run the search each time.
    return `${index}(${bind(query)}) AS ${alias}s CROSS JOIN ${keys} AS ${alias}k ON ${alias}k.n = ${alias}s.rowid CROSS JOIN ${table.sql} AS ${alias} ON ${alias}."id" = ${alias}k.id`;
  },
  searchFilter: () => null,
  rank: ({ alias }) => `${alias}s.rank`,

  direction: (descending) => (descending ? ' DESC' : ''),
  // A bare parameter would make SQLite plan the statement again each time it is bound.
  limit: (limit, offset, bind) =>
    ` LIMIT CAST(${bind(limit ?? -1)} AS INTEGER) OFFSET ${bind(offset ?? 0)}`,
  lock: () => '',
};
