import type { Cell } from '../../data/schema-data.js';
import type { Dialect, ValueType } from '../compile/dialect.js';
import { EARLIEST, LATEST } from '../datetime-range.js';
import { arrayText, CELL_TYPES, cellSql, plainSql, valueSql } from './cells.js';
import { jsonContains, jsonScalar, jsonSortKeys, jsonText } from './json.js';
import { rank, searched, searchFilter } from './search.js';
import { contains, sortKey } from './text-folding.js';

/** A longer list is joined, since a cached plan would walk an array anew for each row. */
const SHORT_LIST = 32;

/** A whole-number column may be compared with 1.5, or with more than it could hold. */
function typeOfCells(cells: readonly Cell[], { type }: ValueType): string {
  const whole = type === 'integer' || type === 'bigint';
  const fits = (cell: Cell): boolean =>
    typeof cell === 'string'
      ? BigInt.asIntN(64, BigInt(cell)) === BigInt(cell)
      : Number.isSafeInteger(cell ?? 0);
  return whole && !cells.every(fits) ? 'numeric' : CELL_TYPES[type];
}

/** JavaScript has dates that PostgreSQL has not. Just outside the stored range, they compare alike. */
function inRange(cell: Cell, { type }: ValueType): Cell {
  if (type !== 'datetime' || typeof cell !== 'number') return cell;
  return Math.min(Math.max(cell, EARLIEST - 1), LATEST + 1);
}

/** The SQL that is particular to PostgreSQL, for the compiler that both databases share. */
export const postgresDialect: Dialect = {
  name: 'postgres',
  placeholder: (position) => `$${position}`,
  comparable: (sql, { type }) => (type === 'json' ? `(${sql}::text COLLATE "C")` : sql),
  value(cell, holds, bind) {
    // Left without a type, it is JSON where it is stored and text where it is compared.
    if (holds.type === 'json') return bind(cell);
    return valueSql(holds, `${bind(inRange(cell, holds))}::${typeOfCells([cell], holds)}`);
  },
  cell: (sql, holds) => cellSql(holds, sql),
  aligned: ({ sql }) => sql,

  inList({ sql, holds }, cells, bind) {
    const text = arrayText(cells.map((cell) => inRange(cell, holds)));
    const list = `${bind(text)}::${typeOfCells(cells, holds)}[]`;
    const value = holds.type === 'json' ? 'item' : valueSql(holds, 'item');
    return value === 'item' && cells.length <= SHORT_LIST
      ? `${sql} = ANY (${list})`
      : `${sql} IN (SELECT ${value} FROM unnest(${list}) AS item)`;
  },

  aggregate(fn, { sql, holds }) {
    const { type } = holds;
    // avg() of exact numbers rounds to decimal digits first, and would differ in the last place.
    if (fn === 'avg') return `(sum(${plainSql(holds, sql)})::float8 / nullif(count(${sql}), 0))`;
    if (fn === 'sum') {
      if (type === 'float' || type === 'decimal') return `coalesce(sum(${sql}), 0)`;
      return `coalesce(sum(${plainSql(holds, sql)}), 0)::bigint`;
    }
    if (type === 'boolean') return `${fn === 'min' ? 'bool_and' : 'bool_or'}(${sql})`;
    if (type === 'bytes') return valueSql(holds, `${fn}(${cellSql(holds, sql)} COLLATE "C")`);
    return `${fn}(${sql})`;
  },

  monthDay: (instant, offset) =>
    `to_char((${instant} AT TIME ZONE 'UTC') + interval '${offset / 1000} seconds', 'MMDD')::integer`,

  jsonText,
  jsonScalar,
  digits: (text) => `substring(${text} FROM '^-?[0-9]+(?:[.][0-9]+)?$')::numeric`,
  jsonSortKeys,
  jsonContains,

  // Under "C", only ASCII letters have a case.
  like: (text, pattern, bind) => `(${text}) COLLATE "C" ILIKE ${bind(pattern)}::text`,
  contains,
  textKey: sortKey,
  storedTextKeys: () => null,

  searched,
  searchFilter,
  rank,

  direction(descending, nullable) {
    if (descending) return nullable ? ' DESC NULLS LAST' : ' DESC';
    return nullable ? ' NULLS FIRST' : '';
  },
  limit: (limit, offset, bind) => ` LIMIT ${bind(limit ?? null)} OFFSET ${bind(offset ?? 0)}`,
  lock: (lock, { alias }) =>
    ` FOR UPDATE OF ${alias}${lock === 'skip-locked' ? ' SKIP LOCKED' : ''}`,
};
