import type { RawResult, RawSql } from '../../../data/query-tree.js';
import type { SqliteAccess } from '../../../sql/sqlite/access.js';

/** What differs between one server-side SQLite and another. Level 1 is the outermost transaction. */
export interface SqliteDriver extends SqliteAccess {
  /** No other process can reach the database. */
  readonly exclusive: boolean;
  /** Milliseconds that a writing transaction may last, where the platform sets a limit. */
  readonly longestTransaction?: number;
  begin(level: number, readOnly: boolean): unknown;
  commit(level: number): unknown;
  /** Undoes this level and those inside it. */
  rollback(level: number): unknown;
  /** False once SQLite has rolled a whole transaction back by itself, as on a full disk. */
  inTransaction(): boolean;
  /** Runs several statements, or one that could fail halfway, all or nothing. */
  atomically<T>(work: () => T): T;
  /** Runs an app's statement. With `readOnly` it must leave nothing changed, or throw. */
  raw(statement: RawSql): RawResult['rows'];
  /** Whether another connection has committed since the last call. */
  changedElsewhere(): boolean;
  close(): void;
}
