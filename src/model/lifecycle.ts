import { activeScope, type Scope, withScope } from '../database/scope.js';
import { runInTransaction } from '../database/transaction.js';
import { CancelledError } from '../errors/errors.js';
import type { ModelDefinition } from '../schema/definition.js';
import type { Cells } from '../schema/schema-data.js';
import type { Model } from './model.js';
import { assignCells, boundScope, cellsOf, type ModelState, stateOf } from './model-state.js';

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
 * Runs `write` after the model's earlier writes, since what it sends depends on what they stored.
 * Only writes on one session take turns: one on `db` may itself be waiting for this transaction.
 */
export async function inTurn<T>(state: ModelState, write: () => Promise<T>): Promise<T> {
  const scope = boundScope(state);
  const earlier = state.turn;
  let end!: () => void;
  const turn = [scope.session, new Promise<void>((resolve) => (end = resolve))] as const;
  const endTurn = () => {
    if (state.turn === turn) state.turn = state.adding = undefined;
    end();
  };
  const start = (on: Scope) => {
    const { scope: own } = state;
    state.scope = on;
    state.endTurn = endTurn;
    const written = write();
    state.scope = own;
    return written;
  };
  state.turn = turn;
  try {
    if (earlier?.[0] !== scope.session) return await start(scope);
    await earlier[1];
    // It goes where it was asked to: if that transaction has ended, it fails with it.
    return await withScope(activeScope(scope), scope, start);
  } finally {
    endTurn();
  }
}

/**
 * Runs a write that observers may cancel, which `work` reports as false. With `atomic` it has a
 * transaction of its own, so that a veto also undoes what earlier observers wrote.
 */
export async function cancellable(
  scope: Scope,
  { definition, endTurn }: ModelState,
  atomic: boolean,
  work: (scope: Scope) => Promise<boolean>,
): Promise<boolean> {
  if (!atomic) return work(scope);
  let veto: CancelledError | undefined;
  try {
    return await atomically(scope, definition, async (tx) => {
      // What runs after the commit may write this model, and the write awaits it.
      if (endTurn) tx.unit?.afterCommit.push(endTurn);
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
