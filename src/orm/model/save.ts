import { ModelNotFoundError } from '../../data/errors.js';
import type { ModelEvent } from '../observers/observer-types.js';
import { fireModelEvent, isObserved } from '../observers/observers.js';
import type { Scope } from '../scope/scope.js';
import { mayOverstep, sums } from '../state/amounts.js';
import { dirtyNames } from '../state/dirty.js';
import { fieldsWithPlaces } from '../state/json-places.js';
import { fill, givenNames } from '../state/mass-assignment.js';
import { boundScope, classOf, type ModelState, stateOf, withCells } from '../state/model-state.js';
import { cancellable, staging } from './lifecycle.js';
import type { Model } from './model.js';
import { type Increments, insertModel, previewId, updateModel } from './persist.js';
import { rereadCells, seemingSaved } from './stale-cells.js';
import { verifyCells } from './validate.js';

export interface SaveOptions {
  /** The change is a client's, so only observers of pushed changes run. */
  readonly pushed?: boolean | undefined;
  readonly increment?: Increments | undefined;
  /** In place of the model's own. */
  readonly scope?: Scope | undefined;
  /** Fields that must be stored as the model has them, even where it takes them to be saved. */
  readonly given?: readonly string[] | undefined;
}

export const UPDATE_EVENTS: readonly ModelEvent[] = ['saving', 'saved', 'updating', 'updated'];
export const CREATE_EVENTS: readonly ModelEvent[] = ['saving', 'saved', 'creating', 'created'];

/** Fires the hooks that follow a write. A save made inside one does not hide it from the next. */
async function announce(
  scope: Scope,
  model: Model,
  events: readonly ModelEvent[],
  pushed?: boolean,
): Promise<void> {
  const state = stateOf(model);
  const outer = state.announcing;
  state.announcing = state.lastSave ?? { created: false, changed: [], before: state.row };
  try {
    for (const event of events) await fireModelEvent(scope, event, model, { pushed });
  } finally {
    state.announcing = outer;
    if (outer) state.lastSave = outer;
  }
}

/** Runs the hooks before an insert. Another save may store the model meanwhile, and is waited for. */
async function allowsCreate(
  scope: Scope,
  model: Model,
  allows: (event: ModelEvent) => Promise<boolean>,
  creating: ModelState['creating'],
): Promise<boolean> {
  const state = stateOf(model);
  const outer = state.joined;
  const writes: Promise<void>[] = [];
  previewId(scope, model);
  try {
    for (const event of ['saving', 'creating'] as const) {
      state.joined = { unit: scope.unit, writes };
      // A save that has joined another is not waited for in its turn, as that could recur.
      state.creating = event === 'creating' && !outer ? creating : undefined;
      const allowed = state.exists || (await allows(event));
      while (writes.length) await writes.shift();
      if (!allowed) return false;
    }
    return true;
  } finally {
    state.joined = outer;
    state.creating = undefined;
  }
}

/** A save with its events, in a scope that is already as atomic as it needs to be. */
export async function performSave(
  scope: Scope,
  model: Model,
  observed: boolean,
  { pushed, increment }: SaveOptions,
  creating?: ModelState['creating'],
): Promise<boolean> {
  const state = stateOf(model);
  const allows = (event: ModelEvent) => fireModelEvent(scope, event, model, { pushed });
  // With no observer nothing is awaited before the write, so writes leave in the order of calls.
  if (observed) {
    const allowed = state.exists ? allows('saving') : allowsCreate(scope, model, allows, creating);
    if (!(await allowed)) return false;
  }
  if (!state.exists) {
    await insertModel(scope, model);
  } else {
    if (observed && dirtyNames(state).length && !(await allows('updating'))) return false;
    await updateModel(scope, model, dirtyNames(state), increment);
  }
  const { created, changed = [] } = state.lastSave ?? {};
  const events: ModelEvent[] = created ? ['created'] : changed.length ? ['updated'] : [];
  if (observed || state.announcing) await announce(scope, model, [...events, 'saved'], pushed);
  return true;
}

/** Resolves to false if an observer cancelled the save. */
export async function saveModel(model: Model, options: SaveOptions = {}): Promise<boolean> {
  const state = stateOf(model);
  const { definition, exists } = state;
  const { pushed, increment, given, scope = boundScope(state) } = options;
  const doubted = exists && given ? seemingSaved(state, given) : [];
  const clean = exists && !increment && !doubted.length && !dirtyNames(state).length;
  const events = exists ? UPDATE_EVENTS.slice(0, clean ? 2 : 4) : CREATE_EVENTS;
  const observed = isObserved(scope, classOf(model), events, pushed);
  const atomic =
    observed ||
    doubted.length > 0 ||
    (!clean && definition.rules.length > 0) ||
    mayOverstep(definition, increment);
  let end: (() => void) | undefined;
  const creating =
    observed && !exists
      ? { scope, ended: new Promise<void>((resolve) => (end = resolve)) }
      : undefined;
  try {
    return await cancellable(scope, state, atomic, async (tx) => {
      if (doubted.length) await rereadCells(tx, model, doubted);
      const save = () => performSave(tx, model, observed, options, creating);
      return increment ? staging(tx, model, sums(definition, state.row, increment), save) : save();
    });
  } finally {
    end?.();
  }
}

/** Adds to fields in the database, and sets `values` too. Other unsaved edits stay unsaved. */
export async function incrementModel(
  model: Model,
  increment: Increments,
  values: unknown = {},
): Promise<boolean> {
  const state = stateOf(model);
  const { definition } = state;
  const scope = boundScope(state);
  if (!state.exists) throw new ModelNotFoundError(definition.table, model.id);
  const preview = sums(definition, state.row, increment);
  const oversteps = mayOverstep(definition, increment);
  if (!oversteps)
    verifyCells(definition, withCells(definition, state.row, preview), Object.keys(preview));
  const unrelated = dirtyNames(state).filter(
    (name) =>
      !(name in Object(values) || fieldsWithPlaces(values).includes(name) || name in increment),
  );
  fill(model, values);
  const observed = isObserved(scope, classOf(model), ['updating', 'updated']);
  const doubted = seemingSaved(
    state,
    givenNames(values).filter((name) => !(name in increment)),
  );
  const atomic = observed || oversteps || doubted.length > 0 || definition.rules.length > 0;
  return cancellable(scope, state, atomic, (tx) =>
    staging(tx, model, preview, async () => {
      if (doubted.length) await rereadCells(tx, model, doubted);
      if (observed && !(await fireModelEvent(tx, 'updating', model))) return false;
      await updateModel(
        tx,
        model,
        dirtyNames(state).filter((name) => !unrelated.includes(name)),
        increment,
      );
      if (observed || state.announcing) await announce(tx, model, ['updated']);
      return true;
    }),
  );
}
