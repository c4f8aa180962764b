import type { Row, TableData } from '../../data/schema-data.js';
import type { InsertOperation } from '../protocol/wire.js';

type Insert = Pick<InsertOperation, 'columns' | 'overwrite'>;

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
 * The columns that an insert sets in a row that exists already. The server and a device's replay
 * both go by this, so that the device shows what the server will store.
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
export function isTrashed({ columns, deletedAt }: TableData, row: Row): boolean {
  return row[columns.findIndex(({ name }) => name === deletedAt)] != null;
}
