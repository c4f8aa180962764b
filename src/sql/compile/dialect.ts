import type { AggregateFunction, JsonValueType, SelectTree } from '../../data/query-tree.js';
import type { Cell, ColumnType } from '../../data/schema-data.js';
import type { CatalogTable } from '../catalog.js';
import type { DialectName } from '../sql-tokens.js';
import type { SearchWord } from '../text/search-words.js';

/** What a SQL expression holds. A `ColumnData` is one. */
export interface ValueType {
  readonly type: ColumnType;
  readonly scale?: number;
  readonly nullable?: boolean;
}

export type JsonPath = readonly (string | number)[];
export type JsonScalarType = 'string' | 'number' | 'boolean';

/** A SQL expression in its stored form. */
export interface Term {
  readonly sql: string;
  readonly holds: ValueType;
  /** Set where `sql` is the JSON text at a place inside a document. */
  readonly json?: {
    readonly document: string;
    readonly path: JsonPath;
    readonly as?: JsonValueType | undefined;
  };
}

/** Adds a value to the statement and returns its placeholder. */
export type Bind = (cell: Cell) => string;

/** A table under its alias. */
export interface AliasedTable {
  readonly table: CatalogTable;
  readonly alias: string;
}

/**
 * All that differs between the databases. SQLite's placeholders are positional, so its methods
 * bind in the order of their text and use each argument that may hold a placeholder just once.
 */
export interface Dialect {
  readonly name: DialectName;
  placeholder(position: number): string;
  /** A column in a form that can be compared, grouped and sorted. */
  comparable(sql: string, holds: ValueType): string;
  /** A bound cell, in its stored form. */
  value(cell: Cell, holds: ValueType, bind: Bind): string;
  /** A stored value, as a cell. */
  cell(sql: string, holds: ValueType): string;
  /** A number that can be compared with one of the type `other`. */
  aligned(term: Term, other: ValueType): string;
  inList(term: Term, cells: readonly Cell[], bind: Bind): string;
  aggregate(fn: Exclude<AggregateFunction, 'count'>, term: Term): string;
  /** The month and day of an instant, as 1231, after adding `offset` milliseconds to it. */
  monthDay(instant: string, offset: number): string;
  jsonText(document: string, path: JsonPath): string;
  /** Null unless the place holds that type. */
  jsonScalar(document: string, path: JsonPath, type: JsonScalarType): string;
  /** The number that a text of digits spells, and null for any other text. It binds nothing. */
  digits(text: string): string;
  /** Keys that sort null, then numbers and booleans, then text. */
  jsonSortKeys(document: string, path: JsonPath): string[];
  jsonContains(document: string, path: JsonPath, needle: unknown, bind: Bind): string;
  like(text: string, pattern: string, bind: Bind): string;
  contains(text: string, needle: string, bind: Bind): string;
  /** The key that `orderByText` sorts a text by. */
  textKey(text: string): string;
  /** The table of `_hf_id` and `_hf_key` for a column in `textIndexes`. Null if `textKey` is indexed itself. */
  storedTextKeys(table: string, column: string): string | null;
  /** The FROM item for the rows of `source` that match, which `rank` may then refer to. */
  searched(source: AliasedTable, words: readonly SearchWord[], bind: Bind): string;
  /** What WHERE must add to `searched`, if anything. */
  searchFilter(source: AliasedTable): string | null;
  /** Lowest for the best match. */
  rank(source: AliasedTable): string;
  direction(descending: boolean, nullable: boolean): string;
  limit(limit: number | undefined, offset: number | undefined, bind: Bind): string;
  lock(lock: NonNullable<SelectTree['lock']>, source: AliasedTable): string;
}
