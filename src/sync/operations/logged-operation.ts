import type { Row } from '../../data/schema-data.js';
import type { InsertOperation, UpdateOperation } from '../protocol/wire.js';

/**
 * A commit that changes synced tables adds one row here, in the same transaction. `operations` is
 * the JSON text of its {@link LoggedOperation}s, and `client_id` the `client_id` of `_hf_meta` at
 * the time. `seq` is never used twice. `run` names the opening of the file that made the row.
 */
export const OUTBOX_TABLE = `CREATE TABLE IF NOT EXISTS _hf_outbox (
  seq INTEGER PRIMARY KEY,
  client_id TEXT NOT NULL,
  schema_version INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  operations TEXT NOT NULL,
  run TEXT NOT NULL
)`;

/** A delete that keeps the whole rows, so that it can be undone. `columns` starts with `id`. */
export interface LoggedDelete {
  readonly type: 'delete';
  readonly table: string;
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}

/**
 * An operation with enough in it to be undone and replayed. Inserts hold whole rows, and updates
 * hold true `before` and `after` cells, for incremented columns too.
 */
export type LoggedOperation = (InsertOperation | UpdateOperation | LoggedDelete) & {
  /** The effect of an `onDelete` rule. It is not pushed: the server applies the rule itself. */
  readonly derived?: true;
};
