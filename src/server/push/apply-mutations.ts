import type { Mutation, Operation, Outcome } from '../../sync/protocol/wire.js';
import { Refused } from '../core/refused.js';
import type { RowKeys } from '../core/row-keys.js';
import { applyDelete } from './apply-delete.js';
import { applyInsert } from './apply-insert.js';
import { applyUpdate } from './apply-update.js';
import { checkShape, idsOf } from './check-shape.js';
import { MutationRun } from './mutation-run.js';
import { findOrphans } from './orphans.js';
import { checkDependencies, prefetch } from './references.js';
import { isFault, type Place } from './rejection.js';
import { lockRequiredRows, lockRuledTables } from './rule-locks.js';
import type { Workbench } from './workbench.js';

function applyOperation(run: MutationRun, operation: Operation): Promise<void> {
  run.at.table = operation.table;
  run.at.id = undefined;
  if (operation.type === 'insert') return applyInsert(run, operation);
  return operation.type === 'update' ? applyUpdate(run, operation) : applyDelete(run, operation);
}

/** Before any write, a failure of `channelsFor` cannot be the mutation's doing. */
async function askChannels(bench: Workbench): Promise<void> {
  try {
    await bench.watchdog.guard(() => bench.userChannels());
  } catch (error) {
    if (isFault(error)) throw error;
    bench.parts.runtime.report(error);
    throw new Refused('unavailable', 'The server cannot tell what this user may read. Try later.');
  }
}

async function applyMutation(run: MutationRun, { operations }: Mutation): Promise<void> {
  // Access is judged before the first write, which may delete or move a later row's parent.
  for (const operation of operations.slice(1)) {
    await run.judgeAhead(run.bench.table(operation.table), idsOf(operation));
  }
  for (const operation of operations) await applyOperation(run, operation);
  await run.finish();
}

/**
 * Applies mutations in order, or throws for the transaction to roll back. `at` then says which row
 * was being worked on.
 */
export async function applyMutations(
  bench: Workbench,
  mutations: readonly Mutation[],
  unborn: RowKeys | null,
  at: Place,
): Promise<Outcome[]> {
  for (const mutation of mutations) checkShape(bench.parts.tables, mutation);
  await lockRuledTables(bench, mutations);
  await prefetch(bench, mutations);
  await lockRequiredRows(bench, mutations);
  await findOrphans(bench, mutations);
  await askChannels(bench);
  const outcomes: Outcome[] = [];
  await bench.watchdog.guard(async () => {
    for (const mutation of mutations) {
      if (unborn) await checkDependencies(bench, mutation, unborn);
      const run = new MutationRun(bench, await bench.userChannels(), at);
      await applyMutation(run, mutation);
      if (run.conflicts.length > 0) outcomes.push({ seq: mutation.seq, conflicts: run.conflicts });
    }
  });
  await bench.staged.flush();
  return outcomes;
}
