import type { ChangeData, RejectedData } from '../../../src/data/calls/sync-calls.js';
import type { Cell, Row } from '../../../src/data/schema-data.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';
import type { RejectionReason } from '../../../src/sync/protocol/wire.js';
import type { LocalSql } from '../../engine/engine-contract.js';

/** Adds a mutation to the stored list of rejected ones, which the app can retry or discard. */
export function listRejected(
  sql: LocalSql,
  reason: RejectionReason,
  operations: readonly LoggedOperation[],
): void {
  sql.run('INSERT INTO _hf_sync_rejected (rejected_at, reason, operations) VALUES (?, ?, ?)', [
    Date.now(),
    JSON.stringify(reason),
    JSON.stringify(operations),
  ]);
}

/** In the order to retry them: lost rows, which other entries may need, then oldest first. */
export function readRejected(sql: LocalSql, after = 0): RejectedData[] {
  return sql
    .all(
      `SELECT id, rejected_at, reason, operations FROM _hf_sync_rejected WHERE id > ?
       ORDER BY reason ->> 'code' <> 'lost', id`,
      [after],
    )
    .map(([id, rejectedAt, reason, operations]) => ({
      id: id as number,
      rejectedAt: rejectedAt as number,
      reason: JSON.parse(reason as string),
      changes: (JSON.parse(operations as string) as LoggedOperation[]).flatMap(changesOf),
    }));
}

/** Removes an entry and returns its operations, or null if it is not listed. */
export function takeRejected(sql: LocalSql, id: number): LoggedOperation[] | null {
  const [entry] = sql.all('DELETE FROM _hf_sync_rejected WHERE id = ? RETURNING operations', [id]);
  return entry ? JSON.parse(entry[0] as string) : null;
}

/** Describes an operation as the app sees it in a rejection: one change for each row. */
export function changesOf(operation: LoggedOperation): ChangeData[] {
  const { table, columns } = operation;
  const increments = (operation.type === 'update' && operation.by) || {};
  const named = (row: Row) =>
    Object.fromEntries(
      columns
        .map((name, at) => [name, row[at] as Cell] as const)
        .filter(([name]) => !Object.hasOwn(increments, name)),
    );
  if (operation.type === 'update') {
    return operation.rows.map(([id, , after]) => ({
      type: 'update',
      table,
      id,
      values: named(after),
      increments,
    }));
  }
  const type = operation.type === 'insert' ? 'create' : 'delete';
  return operation.rows.map((row) => ({
    type,
    table,
    id: row[0] as string,
    values: named(row),
    increments,
  }));
}
