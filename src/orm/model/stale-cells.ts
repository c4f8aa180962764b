// A model writes only what differs from the row as it last saw it. That row may since have been
// changed by another model, a pull or a rejection, so a value that looks saved may not be.

import { ModelNotFoundError } from '../../data/errors.js';
import type { Scope } from '../scope/scope.js';
import { matchesCell } from '../state/cells.js';
import { cellsOf, type ModelState, stateOf, withCells } from '../state/model-state.js';
import { rememberSaved } from './lifecycle.js';
import type { Model } from './model.js';
import { storedRow } from './persist.js';

/** Those of `names` that a save would skip, because their values match the row that it knows. */
export function seemingSaved(state: ModelState, names: readonly string[]): string[] {
  const { definition, scope, model, row } = state;
  const { identity, updatedAt } = definition.data;
  return names.filter((name) => {
    if (name === 'id' || name === updatedAt || identity.includes(name)) return false;
    const field = definition.field(name);
    const matches = (value: unknown) => matchesCell(scope, field, value, row[field.index]);
    if (matches(model[name])) return true;
    // Validation can undo an edit, as trimming does.
    const cell = field.parse(model[name], new Map());
    return cell !== null && matches(field.cast.decode(cell));
  });
}

/** Learns what is stored for `names`, and keeps the model's values. Those that differ become edits. */
export async function rereadCells(
  tx: Scope,
  model: Model,
  names: readonly string[],
): Promise<void> {
  const state = stateOf(model);
  const { definition } = state;
  const stored = await storedRow(tx, definition, state.row[0], 'update');
  if (!stored) throw new ModelNotFoundError(definition.table, model.id);
  for (const name of names) {
    const { index } = definition.field(name);
    if (state.intercepts(index)) state.keep(index, state.model[name]);
  }
  const cells = cellsOf(definition, stored, names);
  rememberSaved(tx, state);
  state.row = withCells(definition, state.row, cells);
  state.shown = withCells(definition, state.shown, cells);
}
