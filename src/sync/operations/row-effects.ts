// What each operation does to one row. The server applies pushes by these rules, and a device
// replays its pending writes by them, so the device shows what the server will store.
//
// A new type of operation gets a function here that returns a `RowEffect`. A merge rule that is
// plain data goes in `mergeCell`. Permissions, validation and the app's code are the server's job.

import type { Cell, ColumnType, Row, TableData } from '../../data/schema-data.js';
import type { DeleteOperation, InsertOperation, UpdateOperation } from '../protocol/wire.js';
import { positionOf } from './row-shape.js';

type Insert = Pick<InsertOperation, 'columns' | 'overwrite'>;
type Update = Pick<UpdateOperation, 'columns' | 'by'>;

/** A cell in which an operation replaces a value that its sender had not seen. */
export interface CellConflict {
  readonly field: string;
  /** What the sender saw. Null for an insert, whose sender saw no row. */
  readonly base: Cell;
  readonly current: Cell;
  readonly incoming: Cell;
}

/** What an operation makes of a row that exists. */
export interface RowEffect {
  /** The whole new row, in which each conflict is settled for the incoming value. */
  readonly row: Row;
  readonly conflicts: readonly CellConflict[];
  /** Columns that cannot be incremented by the amount given. They keep their values in `row`. */
  readonly invalidIncrements: readonly string[];
}

/**
 * The effect of an insert whose id is taken by `stored`. Null if it sets no column.
 *
 * @param cells The row as it was sent, which follows `insert.columns`.
 * @param incoming The whole row that the insert would have created.
 */
export function insertEffect(
  table: TableData,
  insert: Insert,
  stored: Row,
  cells: Row,
  incoming: Row,
): RowEffect | null {
  const restores = isTrashed(table, stored) && restoresTrashed(table, insert, cells);
  const fields = overwrittenColumns(table, insert, restores);
  if (fields.length === 0) return null;
  const row = [...stored];
  const conflicts: CellConflict[] = [];
  for (const field of fields) {
    const at = positionOf(table, field);
    const [current = null, value = null] = [stored[at], incoming[at]];
    row[at] = value;
    if (current === value || isTimestamp(table, field)) continue;
    conflicts.push({ field, base: null, current, incoming: value });
  }
  return { row, conflicts, invalidIncrements: [] };
}

/**
 * The effect of an update on `stored`. Null if all it does is trash a row that is in the trash.
 * A missing row has no effect to work out: an update never brings one back.
 */
export function updateEffect(
  table: TableData,
  { columns, by = {} }: Update,
  stored: Row,
  [, before, after]: UpdateOperation['rows'][number],
): RowEffect | null {
  const row = [...stored];
  const conflicts: CellConflict[] = [];
  const invalidIncrements: string[] = [];
  let trashesAgain = false;
  for (const [index, field] of columns.entries()) {
    const at = positionOf(table, field);
    const column = table.columns[at];
    if (!column) continue;
    const [base = null, current = null, incoming = null] = [
      before[index],
      stored[at],
      after[index],
    ];
    if (Object.hasOwn(by, field)) {
      const sum = addAmount(column.type, current, by[field] ?? null);
      if (sum === undefined) invalidIncrements.push(field);
      else row[at] = sum;
    } else if (
      field === table.deletedAt &&
      base === null &&
      current !== null &&
      incoming !== null
    ) {
      // When two devices trash one row, it keeps the time of the first.
      trashesAgain = true;
    } else {
      const edit = { field, base, current, incoming };
      const merged = mergeCell(table, edit);
      if (merged === undefined) conflicts.push(edit);
      row[at] = merged === undefined ? incoming : merged;
    }
  }
  const onlyTrashesAgain = trashesAgain && columns.every((field) => isTimestamp(table, field));
  if (onlyTrashesAgain && invalidIncrements.length === 0) return null;
  return { row, conflicts, invalidIncrements };
}

/** The rows that a delete removes, whatever they hold by now. A missing row is no error. */
export function deletedIds({ ids }: Pick<DeleteOperation, 'ids'>): string[] {
  return [...new Set(ids)];
}

/**
 * The three-way merge of one cell: its new value, or undefined if the edit conflicts with another.
 * The server then asks the model's own `merge` function, which a device's worker cannot run.
 */
function mergeCell(
  table: TableData,
  { field, base, current, incoming }: CellConflict,
): Cell | undefined {
  if (current === base || current === incoming || isTimestamp(table, field)) return incoming;
  return undefined;
}

/** Null counts as zero. Undefined if the amount does not suit the type. The range is not checked. */
function addAmount(type: ColumnType, cell: Cell, amount: Cell): Cell | undefined {
  if ((type === 'integer' || type === 'float') && typeof amount === 'number') {
    return Number(cell) + amount;
  }
  if ((type === 'bigint' || type === 'decimal') && /^-?\d{1,20}$/.test(String(amount))) {
    return String(BigInt(cell ?? 0) + BigInt(amount ?? 0));
  }
  return undefined;
}

function isTimestamp({ createdAt, updatedAt, deletedAt }: TableData, name: string): boolean {
  return name === createdAt || name === updatedAt || name === deletedAt;
}

/**
 * Whether inserting `cells` takes a row with their id out of the trash. The sender saw no such row
 * and shows a live one, so leaving it trashed would lose the create. The exception is a copy of a
 * row that the server had lost, which has an empty `overwrite` and must undo nothing.
 */
export function restoresTrashed(table: TableData, insert: Insert, cells: Row): boolean {
  if (table.deletedAt === undefined) return false;
  const live = cells[insert.columns.indexOf(table.deletedAt)] == null;
  return live && (table.identity.length > 0 || insert.overwrite?.length !== 0);
}

/**
 * The columns that an insert sets in a row that exists already.
 *
 * @param restores The row is in the trash, and {@link restoresTrashed} holds.
 */
export function overwrittenColumns(table: TableData, insert: Insert, restores: boolean): string[] {
  const listed = restores ? undefined : insert.overwrite;
  if (!restores && !listed && table.identity.length > 0) return [];
  const isSet = (name: string) =>
    (restores && name === table.deletedAt) ||
    (insert.columns.includes(name) && (listed?.includes(name) ?? name !== table.createdAt));
  return table.columns
    .filter(({ name, server }) => name !== 'id' && !server && !table.identity.includes(name))
    .map(({ name }) => name)
    .filter(isSet);
}

/** Whether a whole row is in the trash. */
function isTrashed({ columns, deletedAt }: TableData, row: Row): boolean {
  return row[columns.findIndex(({ name }) => name === deletedAt)] != null;
}
