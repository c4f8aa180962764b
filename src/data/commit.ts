import type { Cells } from './schema-data.js';

/**
 * Who made a commit. `local`: this tab, or this server process. `tab`: another tab. `server`: sync,
 * or on a server another node.
 */
export type ChangeOrigin = 'local' | 'tab' | 'server';

/**
 * One step in a row's history within a commit. `before` is null for an insert and `after` for a
 * delete. Either may leave out any column (large values, for one): absent means unknown.
 */
export interface RowChange {
  readonly id: string;
  /** The columns that changed: all of them for an insert or a delete. */
  readonly fields: readonly string[];
  readonly before: Cells | null;
  readonly after: Cells | null;
}

export interface TableChange {
  readonly table: string;
  /** Every changed row, once. Null where they are unknown, as after a restore or a hand-over. */
  readonly ids: readonly string[] | null;
  /** Every column that changed in any row. */
  readonly fields: readonly string[];
  /** Null for a large or unknown change, which counts as touching the whole table. */
  readonly rows: readonly RowChange[] | null;
}

/** What one committed transaction changed. A transaction that changed nothing publishes none. */
export interface Commit {
  readonly origin: ChangeOrigin;
  readonly tables: readonly TableChange[];
}
