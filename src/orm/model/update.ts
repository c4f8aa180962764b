import { ModelNotFoundError } from '../../data/errors.js';
import { dirtyNames } from '../state/dirty.js';
import { fieldsWithPlaces } from '../state/json-places.js';
import { fill, givenNames } from '../state/mass-assignment.js';
import { assignCells, boundScope, cellsOf, stateOf, withCells } from '../state/model-state.js';
import { onWritable } from './copies.js';
import { atomically } from './lifecycle.js';
import type { Model } from './model.js';
import type { Changes, Fields, WriteOptions } from './model-types.js';
import { storedRow } from './persist.js';
import { saveModel } from './save.js';

type Scalar = string | number | boolean | bigint | Date | Uint8Array | null;

/** `<'meta', { rank: number }>` → `{ 'meta->rank'?: number; [deeper: `meta->${string}`]: unknown }` */
type PlacesIn<Name extends string, Value> = Record<`${Name}->${string}`, unknown> &
  (Value extends readonly unknown[]
    ? unknown
    : { [Key in keyof Value & string as `${Name}->${Key}`]?: Value[Key] });

/** The places of all the JSON fields, joined by way of a parameter into one intersection. */
type Places<Values> = {
  [Name in keyof Values & string]: [Values[Name]] extends [Scalar]
    ? never
    : (places: PlacesIn<Name, NonNullable<Values[Name]>>) => void;
}[keyof Values & string] extends (places: infer All) => void
  ? All
  : never;

/** What `update` takes: the values of fields, and of places inside JSON fields such as `'meta->a'`. */
export type Updates<T extends Model> = Changes<T> | (Changes<T> & Places<Fields<T>>);

/** A model's `update`: fills and saves, so that the stored row has these values. */
export function fillAndSave(
  target: Model,
  values: unknown,
  options?: WriteOptions,
): Promise<boolean> {
  if (fieldsWithPlaces(values).length) return updatePlaces(target, values, options);
  const { frozen, adding } = stateOf(target);
  // A frozen model writes through a copy that has just been read.
  const save = (model: Model) => saveModel(model, { given: frozen ? [] : givenNames(values) });
  return frozen || adding
    ? onWritable(target, (model) => save(fill(model, values, options)))
    : onWritable(fill(target, values, options), save);
}

/**
 * An update with places inside JSON fields. It reads those fields again first, so
 * that a model which is out of date does not put back old values under their other keys.
 */
function updatePlaces(given: Model, values: unknown, options?: WriteOptions): Promise<boolean> {
  return onWritable(given, (model) => {
    const state = stateOf(model);
    const { definition } = state;
    return atomically(boundScope(state), definition, async (tx) => {
      // What runs after the commit may write this model, and this write awaits it.
      if (state.endTurn) tx.unit?.afterCommit.push(state.endTurn);
      if (state.exists) {
        const stored = await storedRow(tx, definition, state.row[0], 'update');
        if (!stored) throw new ModelNotFoundError(definition.table, model.id);
        const edited = dirtyNames(state);
        const unedited = fieldsWithPlaces(values).filter(
          (name) => definition.find(name) && !edited.includes(name),
        );
        const cells = cellsOf(definition, stored, unedited);
        state.row = withCells(definition, state.row, cells);
        assignCells(model, cells);
      }
      return saveModel(fill(model, values, options), { scope: tx, given: givenNames(values) });
    });
  });
}
