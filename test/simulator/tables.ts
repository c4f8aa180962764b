import type { Cells } from '../../src/data/schema-data.js';
import { scopeOf } from '../../src/orm/scope/handle-scope.js';
import type { Handle } from '../../src/services/database/handle.js';
import type { Models } from './schema.js';

/** All synced rows of one database, by `table/id`. */
export type Rows = Readonly<Record<string, Cells>>;

export const keyOf = (table: string, id: unknown): string => `${table}/${id}`;
export const tableOf = (key: string): string => key.slice(0, key.indexOf('/'));

/** Whether several devices can create a row of this table or key, and do so again after a delete. */
export const isReusable = (key: string): boolean => /^(label|cards)/.test(key);

export function idsIn(rows: Rows, table: string): string[] {
  const keys = Object.keys(rows).filter((key) => tableOf(key) === table);
  return keys.sort().map((key) => rows[key]!.id as string);
}

/** Reads below the models, so trashed rows are included and cells are compared as stored. */
export async function readRows(db: Handle<Models>): Promise<Rows> {
  const rows: Record<string, Cells> = {};
  const { runtime, session } = scopeOf(db);
  for (const { name, columns, sync } of runtime.schema.data.tables) {
    if (!sync) continue;
    for (const row of await session.select({ table: name })) {
      const cells: Record<string, Cells[string]> = {};
      columns.forEach((column, at) => {
        cells[column.name] = row[at]!;
      });
      rows[keyOf(name, row[0])] = cells;
    }
  }
  return rows;
}

/** The projects whose members may read a row, worked out apart from the server's channels. */
export function projectsOf(row: Cells, rows: Rows): unknown[] {
  const owner = 'task_id' in row ? rows[keyOf('tasks', row.task_id)] : row;
  return [owner?.project, owner?.shared_with].filter(Boolean);
}
