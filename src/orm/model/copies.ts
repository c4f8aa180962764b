import { ModelNotFoundError } from '../../data/errors.js';
import { fireModelEvent } from '../observers/observers.js';
import { eagerLoad } from '../relations/eager-load.js';
import type { Scope } from '../scope/scope.js';
import { runInTransaction } from '../scope/transaction.js';
import { rowOf } from '../state/dirty.js';
import { draft } from '../state/draft.js';
import { fill } from '../state/mass-assignment.js';
import {
  adoptRow,
  assignCells,
  boundScope,
  cellsOf,
  classOf,
  hydrate,
  stateOf,
  writableState,
} from '../state/model-state.js';
import { inTurn } from './lifecycle.js';
import type { Model } from './model.js';
import { storedRow } from './persist.js';

/** The model as it is stored now, trashed or not. */
export async function freshCopy<T extends Model>(
  model: T,
  scope: Scope = boundScope(stateOf(model)),
  lock?: 'update',
): Promise<T | null> {
  const { definition, row } = stateOf(model);
  const stored = await storedRow(scope, definition, row[0], lock);
  if (!stored) return null;
  const copy = hydrate(scope, classOf(model), stored);
  await fireModelEvent(scope, 'retrieved', copy);
  return copy;
}

/** Reads a model and its loaded relations again, dropping unsaved edits. */
export async function refresh<T extends Model>(model: T): Promise<T> {
  const state = writableState(model);
  const scope = boundScope(state);
  const stored = await storedRow(scope, state.definition, state.row[0]);
  if (!stored) throw new ModelNotFoundError(state.definition.table, model.id);
  adoptRow(state, stored);
  await eagerLoad(
    scope,
    classOf(model),
    [model],
    loadedPaths([model]).map((path) => ({ path })),
  );
  return model;
}

function loadedPaths(models: readonly Model[], above: readonly Model[] = []): string[] {
  const paths = models.flatMap((model) =>
    Object.entries((!above.includes(model) && stateOf(model).loaded) || {}).flatMap(
      ([name, found]) => [
        name,
        ...loadedPaths([found ?? []].flat(), [...above, model]).map((rest) => `${name}.${rest}`),
      ],
    ),
  );
  return [...new Set(paths)];
}

/** Runs a write on the model, or on a fresh copy if it is frozen. `gone` answers for a lost row. */
export async function onWritable<T extends Model>(
  model: T,
  write: (model: T) => Promise<boolean>,
  gone?: false,
): Promise<boolean> {
  const state = stateOf(model);
  if (!state.frozen) return inTurn(state, async () => write(model));
  return runInTransaction(boundScope(state), async (tx) => {
    const copy = await freshCopy(model, tx, 'update');
    if (copy) return write(copy);
    if (gone === false) return gone;
    throw new ModelNotFoundError(state.definition.table, model.id);
  });
}

/** An unsaved copy with an id and timestamps of its own. */
export async function replicate<T extends Model>(model: T, values: unknown = {}): Promise<T> {
  const state = stateOf(model);
  const { definition } = state;
  const scope = boundScope(state);
  const { createdAt, updatedAt, deletedAt } = definition.data;
  const copied = definition.fields.filter(
    ({ name, column }) =>
      !['id', createdAt, updatedAt, deletedAt].includes(name) &&
      !(column.server && scope.origin === 'local'),
  );
  for (const field of copied) {
    if (!(field.name in Object(values))) field.checkWritable(state.shown[field.index]);
  }
  const copy = draft(scope, classOf(model), {});
  assignCells(
    copy,
    cellsOf(
      definition,
      rowOf(model),
      copied.map(({ name }) => name),
    ),
  );
  await fireModelEvent(scope, 'replicating', fill(copy, values));
  return copy;
}
