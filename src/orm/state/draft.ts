import { v7 } from 'uuid';
import type { Cell } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import type { ModelClass, WriteOptions } from '../model/model-types.js';
import type { Scope } from '../scope/scope.js';
import { fill } from './mass-assignment.js';
import { assignCells, hydrate, stateOf } from './model-state.js';

/** Gives an empty model its id and defaults, and then `values`. */
export function startDraft<T extends Model>(model: T, values: unknown, options?: WriteOptions): T {
  const state = stateOf(model);
  const { fields, data } = state.definition;
  const cells: Record<string, Cell> = { id: data.identity.length ? null : v7() };
  for (const field of fields) {
    const { name, index, column, cast } = field;
    const found = column.server ? undefined : field.initial();
    if (column.server) {
      // One with no default is left empty, and the save then says that it is required.
      if (column.nullable || column.default !== undefined) cells[name] = column.default ?? null;
    } else if (found !== undefined || column.nullable) {
      // A default is set past the mutators, and copied so that no two models share one.
      const value = found == null ? null : cast.decode(cast.encode(found));
      if (state.intercepts(index)) state.keep(index, value);
      else state.model[name] = value;
    }
  }
  assignCells(model, cells);
  return fill(model, values, options);
}

/** Makes an unsaved model with its id, its defaults and `values`. */
export function draft<T extends Model>(
  scope: Scope | null,
  Class: ModelClass<T>,
  values: unknown,
  options?: WriteOptions,
): T {
  return startDraft(hydrate(scope, Class, [], false), values, options);
}
