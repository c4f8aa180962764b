import type { Cell, Row } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import type { Field } from '../schema/field-definition.js';
import { decodeCell, matchesCell, sealCell } from './cells.js';
import { type ModelState, stateOf } from './model-state.js';

/** Whether the app has assigned or changed the value since it was set from a cell. */
export function isEdited(state: ModelState, field: Field): boolean {
  const { name, index } = field;
  const cell = state.shown[index];
  if (cell !== undefined && state.intercepts(index) && !(state.values && index in state.values))
    return false;
  return !matchesCell(state.scope, field, state.model[name], cell);
}

function isDirty(state: ModelState, field: Field): boolean {
  const { name, index } = field;
  const saved = state.row[index];
  if (!state.exists) return state.shown[index] != null || state.model[name] != null;
  if (saved === state.shown[index]) return isEdited(state, field);
  return !isEdited(state, field) || !matchesCell(state.scope, field, state.model[name], saved);
}

export function dirtyNames(state: ModelState): string[] {
  return state.definition.fields.filter((field) => isDirty(state, field)).map(({ name }) => name);
}

/** The cell of a field's present value, saved or not. It is not validated. */
export function currentCell(state: ModelState, field: Field): Cell {
  if (!isEdited(state, field)) return state.shown[field.index] as Cell;
  const value = state.model[field.name];
  return value == null ? null : sealCell(state.scope, field, field.cast.encode(value));
}

export function rowOf(model: Model): Row {
  const state = stateOf(model);
  return state.definition.fields.map((field) => currentCell(state, field));
}

/** The values that `row` holds for `names`. */
export function valuesIn(
  { definition, scope }: Pick<ModelState, 'definition' | 'scope'>,
  row: Row,
  names: readonly string[] = definition.columns,
): Record<string, unknown> {
  return Object.fromEntries(
    names.map((name) => {
      const field = definition.field(name);
      return [name, decodeCell(scope, field, row[field.index])];
    }),
  );
}

/** Whether any of `names` is among the changed fields `found`. With no names, whether any changed. */
export function includesAny(found: readonly string[], names: readonly string[]): boolean {
  return names.length ? names.flat().some((name) => found.includes(name)) : found.length > 0;
}
