import { ModelNotFoundError } from '../../data/errors.js';
import type { Model } from '../model/model.js';
import type { WriteOptions } from '../model/model-types.js';
import { recordUpdate } from '../model/persist.js';
import { isObserved } from '../observers/observers.js';
import { whereNamed } from '../query/query-builder.js';
import { QUERY } from '../query/query-state.js';
import { loadsOf } from '../relations/eager-load.js';
import { assignCells, boundScope, stateOf } from '../state/model-state.js';
import { parseChanges } from '../state/parse-values.js';
import { touchCells, updateRows } from './mass-writes.js';
import type { ModelQuery } from './model-query.js';
import { type AnyQuery, resolved } from './model-query-state.js';

/** The cells to set, if no part of the update depends on what the row holds now. */
function blindChanges(query: AnyQuery, values: unknown, options?: WriteOptions) {
  const state = query[QUERY];
  const { definition } = state;
  const scope = boundScope(state);
  // A server's pool keeps no order between calls, and nor does a cache.
  if (scope.origin !== 'local' || !(scope.unit || scope.session === scope.runtime.connection))
    return;
  if (isObserved(scope, state.Class) || definition.rules.length || loadsOf(state).length) return;
  try {
    const set = parseChanges(scope, definition, values, options);
    const names = Object.keys(set);
    // The same value encrypts differently each time, so only a read can tell that it is no change.
    const blind = (name: string) =>
      name !== definition.data.updatedAt && definition.field(name).column.type !== 'encrypted';
    return names.length && names.every(blind) ? set : undefined;
  } catch {
    // A value that is refused as a change may be the one that the row already has.
    return;
  }
}

/**
 * Updates one row in one round trip, where a transaction takes four: the read and the write leave
 * together, and a device answers them in order. Any other update is left to `otherwise`.
 */
export async function updateById<T extends Model>(
  query: ModelQuery<T>,
  id: string,
  values: unknown,
  options: WriteOptions | undefined,
  otherwise: () => Promise<T>,
): Promise<T> {
  const set = blindChanges(query, values, options);
  if (!set) return otherwise();
  const state = resolved(query.matching((all) => whereNamed(all, 'id', id)));
  const { definition } = state;
  const scope = boundScope(state);
  const touch = touchCells(state, set);
  const [found, count] = await Promise.all([
    query.find(id),
    updateRows(state, set, undefined, touch),
  ]);
  if (!count) throw new ModelNotFoundError(definition.table, id);
  // Another tab or a pull may have added the row between the two.
  const model = (found ?? (await query.findOrFail(id))) as T;
  const { row } = stateOf(model);
  const changed = definition.columns.filter((name, at) => name in set && set[name] !== row[at]);
  if (changed.length) {
    assignCells(model, set);
    recordUpdate(scope, model, row, changed, set, touch);
  }
  return model;
}
