import type { Cells } from '../../data/schema-data.js';
import type { ModelEvent } from '../observers/observer-types.js';
import { fireModelEvent, isObserved } from '../observers/observers.js';
import { allOf } from '../query/query-state.js';
import { column, equals, invalidQuery } from '../query/terms.js';
import type { ModelDefinition } from '../schema/definition.js';
import type { Scope } from '../scope/scope.js';
import {
  assignCells,
  boundScope,
  cellsOf,
  classOf,
  stateOf,
  withCells,
} from '../state/model-state.js';
import { cancellable, rememberSaved, stage, staging } from './lifecycle.js';
import type { Model } from './model.js';
import { storedRow } from './persist.js';
import { performSave, UPDATE_EVENTS } from './save.js';

interface DeleteOptions {
  /** The change is a client's, so only observers of pushed changes run. */
  readonly pushed?: boolean | undefined;
  readonly force?: boolean | undefined;
}

export const DELETE_EVENTS: readonly ModelEvent[] = [
  'deleting',
  'trashed',
  'deleted',
  'forceDeleting',
  'forceDeleted',
];

export function trashColumn({ table, data }: ModelDefinition): string {
  return (
    data.deletedAt ?? invalidQuery(`"${table}" has no trash. Give it the option softDeletes: true.`)
  );
}

/** The cells that put a row in the trash now. */
export function trashCells(scope: Scope, definition: ModelDefinition): Cells {
  const now = scope.runtime.clock.now();
  const { updatedAt } = definition.data;
  return { [trashColumn(definition)]: now, ...(updatedAt && { [updatedAt]: now }) };
}

async function remove(scope: Scope, model: Model, soft: boolean): Promise<boolean> {
  const state = stateOf(model);
  const { definition } = state;
  const { table } = definition;
  const where = equals('id', state.row[0]);
  const set = soft && trashCells(scope, definition);
  const { count } = await scope.session.write(
    set
      ? {
          kind: 'update',
          table,
          set,
          where: allOf([where, { kind: 'null', left: column(trashColumn(definition)) }]),
        }
      : { kind: 'delete', table, where },
  );
  if (!count) return false;
  rememberSaved(scope, state);
  if (set) {
    stage(scope, model, set);
    state.row = withCells(definition, state.row, set);
  } else state.exists = false;
  return true;
}

/** Resolves to false if an observer cancelled it, or the row was already gone. */
export async function deleteModel(
  model: Model,
  { pushed, force }: DeleteOptions = {},
): Promise<boolean> {
  const state = stateOf(model);
  const { definition } = state;
  const scope = boundScope(state);
  if (!state.exists) return false;
  const soft = !!definition.data.deletedAt && !force;
  const forced = !!definition.data.deletedAt && force;
  const observed = isObserved(scope, classOf(model), DELETE_EVENTS, pushed);
  if (!observed) return remove(scope, model, soft);
  return cancellable(scope, state, true, async (tx) => {
    const fire = (event: ModelEvent) => fireModelEvent(tx, event, model, { pushed });
    if (forced && !(await fire('forceDeleting'))) return false;
    if (!(await fire('deleting')) || !(await remove(tx, model, soft))) return false;
    if (soft) await fire('trashed');
    await fire('deleted');
    if (forced) await fire('forceDeleted');
    return true;
  });
}

/** Takes a model out of the trash, and saves its other edits too. */
export async function restoreModel(model: Model, { pushed }: DeleteOptions = {}): Promise<boolean> {
  const state = stateOf(model);
  const { definition } = state;
  const scope = boundScope(state);
  const cells = { [trashColumn(definition)]: null };
  if (!state.exists) return false;
  const observed = isObserved(
    scope,
    classOf(model),
    ['restoring', 'restored', ...UPDATE_EVENTS],
    pushed,
  );
  return cancellable(scope, state, observed || definition.rules.length > 0, async (tx) => {
    if (!model.trashed()) {
      // The row may have gone to the trash since this model was read.
      const stored = await storedRow(tx, definition, state.row[0]);
      if (!stored) return false;
      const known = cellsOf(definition, stored, Object.keys(cells));
      assignCells(model, known);
      state.row = withCells(definition, state.row, known);
    }
    const fire = (event: ModelEvent) => !observed || fireModelEvent(tx, event, model, { pushed });
    return (
      (await fire('restoring')) &&
      (await staging(tx, model, cells, () => performSave(tx, model, observed, { pushed }))) &&
      fire('restored')
    );
  });
}
