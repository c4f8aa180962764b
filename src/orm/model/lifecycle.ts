import { CancelledError } from '../../data/errors.js';
import type { Cells } from '../../data/schema-data.js';
import type { ModelDefinition } from '../schema/definition.js';
import { activeScope, isRolledBack, runningScope, type Scope, withScope } from '../scope/scope.js';
import { runInTransaction } from '../scope/transaction.js';
import { dirtyNames, isEdited } from '../state/dirty.js';
import {
  assignCells,
  boundScope,
  cellsOf,
  type ModelState,
  stateOf,
} from '../state/model-state.js';
import type { Model } from './model.js';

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

/** How long a write waits for `creating` hooks, in milliseconds, before it takes itself to be theirs. */
const CREATING_PATIENCE = 2000;

/**
 * Runs `write` in its turn. While `creating` hooks run, the model is on their transaction, and a
 * write from outside looks like one of theirs. It waits for the first save, but not for ever,
 * because a hook may be awaiting it.
 */
export async function inTurn<T>(state: ModelState, write: () => Promise<T>): Promise<T> {
  const { creating } = state;
  if (!creating) return takeTurn(state, boundScope(state), write);
  await new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, CREATING_PATIENCE);
    void creating.ended.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
  const scope = state.creating === creating ? boundScope(state) : activeScope(creating.scope);
  return takeTurn(state, scope, write);
}

/**
 * Runs `write` after the model's earlier writes, since what it sends depends on what they stored.
 * Only writes on one session take turns: one on `db` may itself be waiting for this transaction.
 */
async function takeTurn<T>(state: ModelState, scope: Scope, write: () => Promise<T>): Promise<T> {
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
  if (state.joined?.unit === scope.unit) state.joined.writes.push(turn[1]);
  try {
    if (earlier?.[0] !== scope.session) return await start(scope);
    await earlier[1];
    // It goes where it was asked to: if that transaction has ended, it fails with it.
    return await withScope(runningScope(scope), scope, start);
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

/**
 * Frees a model that a rolled-back transaction gave, if saving it would only repeat the write that
 * was undone. With any other edit, the save may be a late part of that transaction.
 */
export function allowRetry<T extends Model>(model: T): T {
  const state = stateOf(model);
  const repeats =
    isRolledBack(state.source) &&
    dirtyNames(state).length > 0 &&
    !state.definition.fields.some((field) => isEdited(state, field));
  if (repeats) state.source = null;
  return model;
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
