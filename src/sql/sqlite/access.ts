import type { Cell, Row } from '../../data/schema-data.js';

/** Synchronous access to SQLite, through any driver. Each call takes one statement. */
export interface SqliteAccess {
  /** Returns how many rows the statement itself changed. */
  run(sql: string, bindings?: readonly Cell[]): number;
  all(sql: string, bindings?: readonly Cell[]): Row[];
}
