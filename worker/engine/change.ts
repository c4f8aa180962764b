import type { WriteTree } from '../../src/data/query-tree.js';
import type { Cell, TableData } from '../../src/data/schema-data.js';

/** Cells in the order of `TableData.columns`. Those that nobody needs are left unread. */
export type PartialRow = readonly (Cell | undefined)[];

/** One row that a statement inserted (`before` is null), deleted (`after` is null) or updated. */
export interface Change {
  readonly table: TableData;
  readonly id: string;
  readonly before: PartialRow | null;
  readonly after: PartialRow | null;
  /** For an update, the positions of the columns that changed: at least one. */
  readonly changed: readonly number[] | null;
  /** The effect of an `onDelete` rule. */
  readonly derived: boolean;
}

/** What one statement changed, in order. */
export interface StatementChanges {
  /** Null for SQL that came as text. */
  readonly tree: WriteTree | null;
  readonly changes: readonly Change[];
}

/** A commit with more changes than this in one table publishes only their ids. */
export const DETAILED_CHANGES = 500;

/** Longer values are left out of what a commit publishes. */
export const DETAILED_LENGTH = 1024;

/** The positions at which two rows differ, or may differ because a cell was left unread. */
export function differences(before: PartialRow, after: PartialRow): number[] {
  return before.flatMap((cell, index) =>
    cell === undefined || cell !== after[index] ? index : [],
  );
}
