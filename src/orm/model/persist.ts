import { ModelNotFoundError, UniqueViolationError } from '../../data/errors.js';
import type { InsertTree, UpdateTree } from '../../data/query-tree.js';
import type { Cell, Cells, Row } from '../../data/schema-data.js';
import { equals } from '../query/terms.js';
import type { ModelDefinition } from '../schema/definition.js';
import { addIssue, type Issues } from '../schema/field-definition.js';
import type { Scope } from '../scope/scope.js';
import { matchesCell } from '../state/cells.js';
import { isEdited } from '../state/dirty.js';
import { throwIssues } from '../state/mass-assignment.js';
import {
  adoptRow,
  assignCells,
  cellsOf,
  type ModelState,
  stateOf,
  withCells,
} from '../state/model-state.js';
import { DERIVED_ID, identityId, parseValue, refuseIfFixed } from '../state/parse-values.js';
import { rememberSaved, stage } from './lifecycle.js';
import type { Model } from './model.js';
import { checkRules, verifyCells } from './validate.js';

export type Increments = NonNullable<UpdateTree['increment']>;

/**
 * Validates the edited fields among `names`, and shows them as they will be stored. It happens at
 * once, so whatever the app assigns while the write is under way stays dirty.
 */
function settleEdits(scope: Scope, state: ModelState, names: readonly string[]): void {
  const { definition, model } = state;
  const issues: Issues = new Map();
  const edited = names
    .map((name) => definition.field(name))
    .filter((field) => isEdited(state, field));
  const shown = [...state.shown];
  for (const field of edited)
    shown[field.index] = parseValue(scope, field, model[field.name], issues);
  if (state.exists) for (const name of names) refuseIfFixed(definition, name, issues);
  throwIssues(definition, issues);
  state.shown = shown;
  for (const field of edited) {
    const value = model[field.name];
    // An object that is already right is kept, since the app may hold on to it.
    if (typeof value !== 'object' || !matchesCell(scope, field, value, shown[field.index]))
      state.show(field);
  }
}

export async function storedRow(
  scope: Scope,
  { table }: ModelDefinition,
  id: Cell | undefined,
  lock?: 'update',
): Promise<Row | undefined> {
  const tree = { table, where: equals('id', id) };
  return (await scope.session.select(lock ? { ...tree, lock } : tree))[0];
}

/** In a table with an identity, a row that is already there is left as it is. */
export function insertTree(
  { table, columns, data }: ModelDefinition,
  rows: readonly Row[],
): InsertTree {
  const tree = { kind: 'insert', table, columns, rows } as const;
  return data.identity.length ? { ...tree, onConflict: { keys: ['id'], update: [] } } : tree;
}

/** A create that meets the row of its identity gives that row, unless it is in the trash. */
export function refuseTrashedTwin(definition: ModelDefinition, row: Row | undefined): Row {
  const { deletedAt, identity } = definition.data;
  if (row && row[definition.find(deletedAt)?.index ?? -1] == null) return row;
  throw new UniqueViolationError(definition.table, identity);
}

/** Gives an unsaved model the id of its identity, as far as its values allow one. */
export function previewId(scope: Scope, model: Model): void {
  const state = stateOf(model);
  const { definition } = state;
  if (!definition.data.identity.length || model.id !== state.shown[0]) return;
  const row = definition.fields.map((field) =>
    definition.data.identity.includes(field.name)
      ? parseValue(scope, field, state.model[field.name], new Map())
      : null,
  );
  assignCells(model, { id: identityId(definition, row) });
}

export async function insertModel(scope: Scope, model: Model): Promise<void> {
  const state = stateOf(model);
  const { definition } = state;
  const { createdAt, updatedAt, identity } = definition.data;
  const stamps = [createdAt, updatedAt].filter((name) => name && state.model[name] == null);
  const now = scope.runtime.clock.now();
  assignCells(model, Object.fromEntries(stamps.map((name) => [name, now])));
  previewId(scope, model);
  settleEdits(scope, state, definition.columns);
  const row = state.shown;
  if (identity.length && row[0] !== identityId(definition, row)) {
    const issues: Issues = new Map();
    addIssue(issues, 'id', DERIVED_ID);
    throwIssues(definition, issues);
  }
  if (definition.rules.length) await checkRules(scope, definition, [row], definition.columns);

  const created = (await scope.session.write(insertTree(definition, [row]))).count > 0;
  const twin = created
    ? undefined
    : refuseTrashedTwin(definition, await storedRow(scope, definition, row[0]));
  rememberSaved(scope, state);
  if (twin) adoptRow(state, twin);
  else state.row = row;
  state.exists = true;
  state.lastSave = { created, changed: [], before: state.row };
}

/** Writes the fields `names`. Those in `increment` are added to, unless the app has since set them. */
export async function updateModel(
  scope: Scope,
  model: Model,
  names: readonly string[],
  increment: Increments = {},
): Promise<void> {
  const state = stateOf(model);
  const { definition, row: before } = state;
  const { table, data, rules } = definition;
  const added = Object.keys(increment).filter((name) => !isEdited(state, definition.field(name)));
  const assigned = names.filter((name) => !added.includes(name));
  settleEdits(scope, state, assigned);
  // Validation can undo an edit, as trimming does.
  const changed = assigned.filter((name) => {
    const { index } = definition.field(name);
    return state.shown[index] !== before[index];
  });
  if (!changed.length && !added.length) {
    state.lastSave = undefined;
    return;
  }
  const { updatedAt } = data;
  const stamp: Cells =
    updatedAt && !changed.includes(updatedAt) ? { [updatedAt]: scope.runtime.clock.now() } : {};
  const set = cellsOf(definition, state.shown, changed);
  // The whole row comes back where it is checked, since this model's other fields may be stale.
  const checked = added.length > 0 || rules.length > 0;
  const { count, rows = [] } = await scope.session.write({
    kind: 'update',
    table,
    where: equals('id', before[0]),
    set,
    touch: stamp,
    ...(added.length && {
      increment: Object.fromEntries(added.map((name) => [name, increment[name] as number])),
    }),
    ...(checked && { returning: definition.columns }),
  });
  if (!count) throw new ModelNotFoundError(table, before[0] as string);
  const [after = before] = rows;
  if (checked) {
    verifyCells(definition, after, added);
    await checkRules(scope, definition, rows, [...changed, ...added]);
  }
  const computed = { ...stamp, ...cellsOf(definition, after, added) };
  recordUpdate(scope, model, before, changed, set, computed);
}

/** Makes a written update the saved state. `computed` are the cells that the write itself set. */
export function recordUpdate(
  scope: Scope,
  model: Model,
  before: Row,
  changed: readonly string[],
  set: Cells,
  computed: Cells,
): void {
  const state = stateOf(model);
  rememberSaved(scope, state);
  stage(scope, model, computed);
  state.row = withCells(state.definition, state.row, { ...set, ...computed });
  state.lastSave = { created: false, changed: [...changed, ...Object.keys(computed)], before };
}
