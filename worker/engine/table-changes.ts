import type { RowChange, TableChange } from '../../src/data/commit.js';
import type { Cell, Cells, TableData } from '../../src/data/schema-data.js';
import {
  type Change,
  DETAILED_CHANGES,
  DETAILED_LENGTH,
  type PartialRow,
  type StatementChanges,
} from './change.js';

/**
 * Sums up a commit's row changes by table, for live queries and listeners. A small commit lists
 * each row's values, and leaves out rows that end as they began. A large one lists only ids.
 */
export function tableChanges(statements: readonly StatementChanges[]): TableChange[] {
  const byTable = new Map<TableData, Change[]>();
  for (const { changes } of statements) {
    for (const change of changes) append(byTable, change.table, change);
  }
  return [...byTable].flatMap(([table, changes]) =>
    changes.length > DETAILED_CHANGES ? summary(table, changes) : detail(table, changes),
  );
}

function append<Key>(lists: Map<Key, Change[]>, key: Key, change: Change): void {
  const list = lists.get(key);
  if (list) list.push(change);
  else lists.set(key, [change]);
}

function summary(table: TableData, changes: readonly Change[]): TableChange {
  const ids = new Set<string>();
  const touched = new Set<number>();
  let whole = false;
  for (const { id, changed } of changes) {
    ids.add(id);
    if (changed) for (const at of changed) touched.add(at);
    else whole = true;
  }
  const fields = table.columns.filter((_, at) => whole || touched.has(at)).map(({ name }) => name);
  return { table: table.name, ids: [...ids], fields, rows: null };
}

function detail(table: TableData, changes: readonly Change[]): TableChange[] {
  const histories = new Map<string, Change[]>();
  for (const change of changes) append(histories, change.id, change);
  const rows = [...histories].flatMap(([id, history]) => netChange(table, id, history) ?? []);
  if (rows.length === 0) return [];
  const fields = [...new Set(rows.flatMap((row) => row.fields))];
  return [{ table: table.name, ids: rows.map((row) => row.id), fields, rows }];
}

function netChange(table: TableData, id: string, history: readonly Change[]): RowChange | null {
  const { before } = history[0] as Change;
  const { after } = history.at(-1) as Change;
  if (!before && !after) return null;
  const differs = (at: number) => {
    if (!before || !after) return true;
    if (before[at] !== undefined && after[at] !== undefined) return before[at] !== after[at];
    return history.some(({ changed }) => !changed || changed.includes(at));
  };
  const fields = table.columns.filter((_, at) => differs(at)).map(({ name }) => name);
  if (fields.length === 0) return null;
  return { id, fields, before: cellsOf(table, before), after: cellsOf(table, after) };
}

function cellsOf(table: TableData, row: PartialRow | null): Cells | null {
  if (!row) return null;
  const entries: [string, Cell][] = [];
  table.columns.forEach(({ name }, at) => {
    const cell = row[at];
    if (cell === undefined || (typeof cell === 'string' && cell.length > DETAILED_LENGTH)) return;
    entries.push([name, cell]);
  });
  return Object.fromEntries(entries);
}
