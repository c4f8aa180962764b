import type { TransactionOptions } from '../../data/connection.js';
import { type Scope, type UnitOfWork, withScope } from './scope.js';

/** Runs `work` in a transaction, or in a savepoint if `scope` is already in one. */
export async function runInTransaction<T>(
  scope: Scope,
  work: (scope: Scope) => T | Promise<T>,
  options?: TransactionOptions,
): Promise<T> {
  const unit: UnitOfWork = { afterCommit: [], onRollback: [] };
  let running: Promise<T> | undefined;
  let result: T;
  try {
    result = await scope.session.transaction((session) => {
      running = withScope(scope, { session, unit }, async (tx) => {
        try {
          return await work(tx);
        } catch (error) {
          unit.rolledBack = true;
          throw error;
        }
      });
      return running;
    }, options);
  } catch (error) {
    unit.rolledBack = true;
    undo(unit);
    // After an idle timeout the work is still running, and may yet add to its unit.
    running?.then(
      () => undo(unit),
      () => undo(unit),
    );
    throw error;
  }
  if (scope.unit) {
    for (const next of unit.afterCommit) scope.unit.afterCommit.push(next);
    for (const next of unit.onRollback) scope.unit.onRollback.push(next);
  } else {
    for (const next of unit.afterCommit) await afterCommit(scope, next);
  }
  return result;
}

/**
 * Defers `work` to the outermost commit, or runs it now outside a transaction. Its failure is
 * reported and not thrown, because the caller's write has succeeded.
 */
export async function afterCommit(scope: Scope, work: () => unknown): Promise<void> {
  if (scope.unit) {
    scope.unit.afterCommit.push(work);
    return;
  }
  try {
    await work();
  } catch (error) {
    scope.runtime.report(error);
  }
}

function undo(unit: UnitOfWork): void {
  for (const step of unit.onRollback.splice(0).reverse()) step();
}
