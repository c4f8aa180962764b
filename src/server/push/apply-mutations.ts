import type { Mutation, Operation, Outcome } from '../../sync/protocol/wire.js';
import { Refused } from '../core/refused.js';
import type { RowKeys } from '../core/row-keys.js';
import { applyDelete } from './apply-delete.js';
import { applyInsert } from './apply-insert.js';
import { applyUpdate } from './apply-update.js';
import { checkShape, idsOf } from './check-shape.js';
import { MutationRun } from './mutation-run.js';
import { findOrphans } from './orphans.js';
import type { PushContext } from './push-context.js';
import { checkDependencies, prefetch } from './references.js';
import { isFault, type RowLocation } from './rejection.js';
import { lockRequiredRows, lockRuledTables } from './rule-locks.js';

function applyOperation(run: MutationRun, operation: Operation): Promise<void> {
  run.at.table = operation.table;
  run.at.id = undefined;
  if (operation.type === 'insert') return applyInsert(run, operation);
  return operation.type === 'update' ? applyUpdate(run, operation) : applyDelete(run, operation);
}

/** Before any write, a failure of `channelsFor` cannot be the mutation's doing. */
async function askChannels(context: PushContext): Promise<void> {
  try {
    await context.hookTimeout.guard(() => context.userChannels());
  } catch (error) {
    if (isFault(error)) throw error;
    context.server.runtime.report(error);
    throw new Refused('unavailable', 'The server cannot tell what this user may read. Try later.');
  }
}

async function applyMutation(run: MutationRun, { operations }: Mutation): Promise<void> {
  // Access is judged before the first write, which may delete or move a later row's parent.
  for (const operation of operations.slice(1)) {
    await run.judgeAhead(run.context.table(operation.table), idsOf(operation));
  }
  for (const operation of operations) await applyOperation(run, operation);
  await run.finish();
}

/**
 * Applies mutations in order, or throws for the transaction to roll back. `at` then says which row
 * was being worked on.
 */
export async function applyMutations(
  context: PushContext,
  mutations: readonly Mutation[],
  rejectedCreates: RowKeys | null,
  at: RowLocation,
): Promise<Outcome[]> {
  for (const mutation of mutations) checkShape(context.server.tables, mutation);
  await lockRuledTables(context, mutations);
  await prefetch(context, mutations);
  await lockRequiredRows(context, mutations);
  await findOrphans(context, mutations);
  await askChannels(context);
  const outcomes: Outcome[] = [];
  await context.hookTimeout.guard(async () => {
    for (const mutation of mutations) {
      if (rejectedCreates) await checkDependencies(context, mutation, rejectedCreates);
      const run = new MutationRun(context, await context.userChannels(), at);
      await applyMutation(run, mutation);
      if (run.conflicts.length > 0) outcomes.push({ seq: mutation.seq, conflicts: run.conflicts });
    }
  });
  await context.staged.flush();
  return outcomes;
}
