import type { Scope } from '../database/scope.js';
import { runInTransaction } from '../database/transaction.js';
import { CancelledError } from '../errors/errors.js';
import type { ModelDefinition } from '../schema/definition.js';
import type { Cells } from '../schema/schema-data.js';
import type { Model } from './model.js';
import { assignCells, cellsOf, type ModelState, stateOf } from './model-state.js';

/** Runs `work` in a transaction that its rules can rely on: two that check one key take turns. */
export function atomically<T>(
  scope: Scope,
  { table, rules }: ModelDefinition,
  work: (scope: Scope) => Promise<T>,
): Promise<T> {
  return runInTransaction(
    scope,
    work,
    rules.some(({ kind }) => kind === 'unique') ? { lock: table } : undefined,
  );
}

/**
 * Runs a write that observers may cancel, which `work` reports as false. With `atomic` it has a
 * transaction of its own, so that a veto also undoes what earlier observers wrote.
 */
export async function cancellable(
  scope: Scope,
  definition: ModelDefinition,
  atomic: boolean,
  work: (scope: Scope) => Promise<boolean>,
): Promise<boolean> {
  if (!atomic) return work(scope);
  let veto: CancelledError | undefined;
  try {
    return await atomically(scope, definition, async (tx) => {
      if (await work(tx)) return true;
      veto = new CancelledError(definition.table);
      throw veto;
    });
  } catch (error) {
    if (veto && error === veto) return false;
    throw error;
  }
}

/** Has a rollback bring back the model's saved state, so that a retried save writes again. */
export function rememberSaved(scope: Scope, state: ModelState): void {
  const { row, exists, lastSave } = state;
  scope.unit?.onRollback.push(() => Object.assign(state, { row, exists, lastSave }));
}

/** Shows cells that the write itself sets, and takes them back on a rollback. Returns that undo. */
export function stage(scope: Scope, model: Model, cells: Cells): () => void {
  const { definition, shown } = stateOf(model);
  const undo = () => assignCells(model, cellsOf(definition, shown, Object.keys(cells)));
  scope.unit?.onRollback.push(undo);
  assignCells(model, cells);
  return undo;
}

/** Shows `cells` while `work` runs, and keeps them only if it succeeds. */
export async function staging(
  scope: Scope,
  model: Model,
  cells: Cells,
  work: () => Promise<boolean>,
): Promise<boolean> {
  const undo = stage(scope, model, cells);
  let done = false;
  try {
    done = await work();
    return done;
  } finally {
    if (!done) undo();
  }
}
