import type { TableData } from '../data/schema-data.js';

export interface IndexData {
  readonly unique: boolean;
  readonly columns: readonly string[];
}

/**
 * The indexes that a table gets. A plain one ends in the id, which breaks ties in every ordering,
 * so that a sorted page is read straight from it.
 */
export function indexesOf(table: TableData): IndexData[] {
  const all = [
    ...table.unique.map((columns) => ({ unique: true, columns })),
    ...table.indexes
      .filter((columns) => !table.unique.some((key) => sameList(key, columns)))
      .map((columns) => ({
        unique: false,
        columns: columns.includes('id') ? columns : [...columns, 'id'],
      })),
  ];
  return all.filter(
    ({ columns }, at) =>
      !sameList(columns, ['id']) && all.findIndex((each) => sameList(each.columns, columns)) === at,
  );
}

/** Whether two lists hold the same names in the same order. */
export function sameList(one: readonly string[], other: readonly string[]): boolean {
  return one.length === other.length && one.every((name, at) => name === other[at]);
}
