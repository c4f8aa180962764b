import { DELETE_EVENTS, deleteModel } from '../model/delete.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import { isObserved } from '../observers/observers.js';
import { oneOf } from '../query/terms.js';
import type { Scope } from '../scope/scope.js';

/** Deletes models for good, with their events if anything would hear them. Gives how many went. */
export async function destroyModels(
  scope: Scope,
  Class: ModelClass,
  models: readonly Model[],
): Promise<number> {
  if (isObserved(scope, Class, DELETE_EVENTS)) return deleteEach(models, true);
  const where = oneOf(
    'id',
    models.map((model) => model.id),
  );
  return (await scope.session.write({ kind: 'delete', table: Class.$definition.table, where }))
    .count;
}

export async function deleteEach(models: readonly Model[], force: boolean): Promise<number> {
  let count = 0;
  for (const model of models) count += +(await deleteModel(model, { force }));
  return count;
}
