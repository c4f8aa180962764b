import type { Cell, ColumnData, ColumnType, Row, TableData } from '../../data/schema-data.js';

const EMPTY: Readonly<Record<ColumnType, Cell>> = {
  text: '',
  integer: 0,
  float: 0,
  boolean: 0,
  bigint: '0',
  decimal: '0',
  bytes: '',
  datetime: 0,
  date: '1970-01-01',
  json: 'null',
  encrypted: '',
};

/** A newer server may allow null where this schema does not, and that must not fail a pull. */
function insteadOfNull(column: ColumnData): Cell {
  if (column.nullable || column.server === 'only') return null;
  return column.default ?? EMPTY[column.type];
}

/** Turns rows that follow `columns` into whole rows. Columns that `table` lacks are left out. */
export function wholeRows(
  table: TableData,
  columns: readonly string[],
  rows: readonly Row[],
): Row[] {
  const sources = table.columns.map((column) => ({
    at: columns.indexOf(column.name),
    absent: column.default ?? insteadOfNull(column),
    empty: insteadOfNull(column),
  }));
  return rows.map((row) =>
    sources.map(({ at, absent, empty }) => (at < 0 ? absent : (row[at] ?? empty))),
  );
}

export function positionOf(table: TableData, column: string): number {
  return table.columns.findIndex(({ name }) => name === column);
}

export function sameRow(one: Row | null, other: Row | null): boolean {
  return one && other ? one.every((cell, at) => cell === other[at]) : one === other;
}
