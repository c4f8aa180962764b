import { CancelledError, ValidationError } from '../../data/errors.js';
import type { Cells, Row } from '../../data/schema-data.js';
import { isObserved } from '../observers/observers.js';
import { oneOf } from '../query/terms.js';
import type { Scope } from '../scope/scope.js';
import { runInTransaction } from '../scope/transaction.js';
import { draft } from '../state/draft.js';
import { assignCells, bindModel, hydrate, stateOf } from '../state/model-state.js';
import { parseRow } from '../state/parse-values.js';
import type { Model } from './model.js';
import type { ModelClass, WriteOptions } from './model-types.js';
import { insertTree, refuseTrashedTwin } from './persist.js';
import { CREATE_EVENTS, saveModel } from './save.js';

/** Rows in one statement: few enough that preparing them never holds the page up. */
const SLICE = 1000;

export async function saveOrThrow<T extends Model>(
  model: T,
  given?: readonly string[],
): Promise<T> {
  if (await saveModel(model, { given })) return model;
  throw new CancelledError(stateOf(model).definition.table);
}

/** `fixed` are cells that a relation sets, whatever `values` say. */
export async function createModel<T extends Model>(
  scope: Scope,
  Class: ModelClass<T>,
  values: unknown,
  options?: WriteOptions,
  fixed?: Cells,
): Promise<T> {
  const model = draft(scope, Class, values, options);
  if (fixed) assignCells(model, fixed);
  return saveOrThrow(model);
}

export function listOf(Class: ModelClass, list: unknown): readonly unknown[] {
  if (Array.isArray(list)) return list;
  throw new ValidationError(Class.$definition.table, { $: ['must be an array of rows'] });
}

/**
 * Prepares and sends a list slice by slice. The next slice is prepared while the last is being
 * written, and waiting for the one before gives the page its turn.
 */
export async function inSlices<Item>(
  list: readonly Item[],
  send: (slice: Item[]) => Promise<unknown>,
): Promise<void> {
  let earlier: Promise<unknown> | undefined;
  // A long list starts small: the code is still cold, and the database has nothing to do yet.
  let size = list.length > SLICE ? SLICE / 8 : SLICE;
  for (let at = 0; at < list.length; at += size, size = Math.min(size * 2, SLICE)) {
    const sent = send(list.slice(at, at + size));
    // Its failure is thrown below, unless an earlier one is thrown first.
    sent.catch(() => {});
    await earlier;
    earlier = sent;
  }
  await earlier;
}

/** Creates all of the rows, or none. */
export async function createModels<T extends Model>(
  scope: Scope,
  Class: ModelClass<T>,
  input: unknown,
  options?: WriteOptions,
  fixed?: Cells,
): Promise<T[]> {
  const definition = Class.$definition;
  const list = listOf(Class, input);
  const models: T[] = [];

  async function oneByOne(tx: Scope): Promise<void> {
    for (const values of list)
      models.push(bindModel(await createModel(tx, Class, values, options, fixed), scope));
  }

  async function together(tx: Scope): Promise<void> {
    const lastSave = { created: true, changed: [], before: [] };
    tx.unit?.onRollback.push(() => {
      for (const model of models) stateOf(model).exists = false;
    });
    await inSlices(list, async (slice) => {
      const rows = slice.map((values) => parseRow(tx, definition, values, options, fixed));
      const written = tx.session.write(insertTree(definition, rows));
      const start = models.length;
      for (const row of rows) {
        const model = hydrate(scope, Class, row);
        stateOf(model).lastSave = lastSave;
        models.push(model);
      }
      if ((await written).count === rows.length) return;
      const where = oneOf(
        'id',
        rows.map(([id]) => id as string),
      );
      const stored = new Map<unknown, Row>();
      for (const row of await tx.session.select({ table: definition.table, where }))
        stored.set(row[0], row);
      rows.forEach(([id], at) => {
        models[start + at] = hydrate(scope, Class, refuseTrashedTwin(definition, stored.get(id)));
      });
    });
  }

  const plain = !definition.rules.length && !isObserved(scope, Class, CREATE_EVENTS);
  if (plain && list.length <= SLICE && !definition.data.identity.length) await together(scope);
  else if (list.length) await runInTransaction(scope, plain ? together : oneByOne);
  return models;
}
