import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';
import type { Mutation, RejectionReason } from '../../../src/sync/protocol/wire.js';
import { sentOperations } from '../outbox/sent-operations.js';
import type { Rebase } from '../rebase/rebase.js';
import { rejectMutation } from '../rejections/reject-mutation.js';
import { changesOf } from '../rejections/rejected-list.js';
import type { PushBatch } from './push-batch.js';

const TOO_LARGE: RejectionReason = {
  code: 'limit',
  message:
    'The server, or a proxy before it, refuses a request of this size. Raise its limit and retry, or make the changes in smaller transactions.',
  retryable: false,
};

const DEPENDENT: RejectionReason = {
  code: 'dependency',
  message:
    'It needs a row that an earlier, rejected mutation would have created. Retry that first.',
  retryable: true,
};

/** No server syncs a table of this name, so each rejects a mutation that names it. */
const WITHDRAWN = '_hf_withdrawn';

/**
 * Replaces a mutation that is too large to push with a small one of the same number, which the
 * server is sure to reject. The device cannot just drop the mutation: an earlier attempt may still
 * be on its way, and only the server can rule that out.
 */
export function withdrawalOf(batch: PushBatch): PushBatch {
  const operations: Mutation['operations'] = [{ type: 'delete', table: WITHDRAWN, ids: [] }];
  const mutation: Mutation = { ...JSON.parse(batch.mutations[0] as string), operations };
  return { ...batch, mutations: [JSON.stringify(mutation)] };
}

export function isWithdrawal(rejection: RejectionReason): boolean {
  return rejection.table === WITHDRAWN;
}

/**
 * Rejects a mutation that is too large to reach the server. The server never learns which rows it
 * would have created, so the later mutations that need those are found and rejected here.
 */
export function rejectOversized(rebase: Rebase, seq: number): void {
  const rejectedCreates = new Map<string, Set<unknown>>();
  const isRejectedCreate = (table: unknown, id: unknown) =>
    !!rejectedCreates.get(table as string)?.has(id);
  const needsRejectedCreate = (operation: LoggedOperation) => {
    const { columns = [], morphs = [] } = rebase.syncedTable(operation.table) ?? {};
    return changesOf(operation).some(
      ({ type, table, id, values }) =>
        (type !== 'create' && isRejectedCreate(table, id)) ||
        columns.some(({ name, references }) => isRejectedCreate(references?.table, values[name])) ||
        morphs.some((name) => isRejectedCreate(values[`${name}_type`], values[`${name}_id`])),
    );
  };

  const outbox = new Outbox(rebase.sql);
  for (const next of outbox.seqs(seq)) {
    const operations = sentOperations(rebase.schema, outbox.operations(next) ?? []);
    if (next !== seq && !operations.some(needsRejectedCreate)) continue;
    rejectMutation(rebase, next, next === seq ? TOO_LARGE : DEPENDENT);
    for (const { type, table, rows } of operations) {
      if (type !== 'insert') continue;
      const ids = rejectedCreates.get(table) ?? new Set();
      rejectedCreates.set(table, ids);
      for (const [id] of rows) ids.add(id);
    }
    if (rejectedCreates.size === 0) return;
  }
}
