import type { WriteTree } from '../../data/query-tree.js';
import type { Row } from '../../data/schema-data.js';
import type { InsertOperation, Operation, UpdateOperation } from '../protocol/wire.js';

/** A delete that keeps the whole rows, so that it can be undone. `columns` starts with `id`. */
interface LoggedDelete {
  readonly type: 'delete';
  readonly table: string;
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}

/**
 * An operation as the outbox stores it, with enough in it to be undone and replayed. Inserts hold
 * whole rows, and updates hold true `before` and `after` cells, for incremented columns too.
 */
export type LoggedOperation = (InsertOperation | UpdateOperation | LoggedDelete) & {
  /** The effect of an `onDelete` rule. It is not pushed: the server applies the rule itself. */
  readonly derived?: true;
};

/** The operation as it is pushed. */
export function wireOperation(operation: LoggedOperation): Operation {
  switch (operation.type) {
    case 'insert':
    case 'update':
      return operation;
    case 'delete':
      return {
        type: 'delete',
        table: operation.table,
        ids: operation.rows.map(([id]) => id as string),
      };
  }
}

/**
 * The `overwrite` list of the insert that a statement is logged as: the columns that an upsert
 * would have set had the row existed. `tree` is null for raw SQL.
 */
export function overwriteOf(tree: WriteTree | null): InsertOperation['overwrite'] {
  if (tree?.kind !== 'insert' || !tree.onConflict) return undefined;
  const { update, touch = [] } = tree.onConflict;
  return update.length === 0 ? [] : [...new Set([...update, ...touch])];
}

/** The `by` of the update that a statement is logged as: its increments of the changed `columns`. */
export function incrementsOf(
  tree: WriteTree | null,
  columns: readonly string[],
): UpdateOperation['by'] {
  const amounts = tree?.kind === 'update' ? Object.entries(tree.increment ?? {}) : [];
  const by = amounts.filter(([column]) => columns.includes(column));
  return by.length > 0 ? Object.fromEntries(by) : undefined;
}
