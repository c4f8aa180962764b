import type { Model } from '../model/model.js';
import type { Changes } from '../model/model-types.js';
import type { ModelQueryState } from '../model-query/model-query-state.js';
import { invalidQuery } from '../query/terms.js';
import { isPlainObject } from '../schema/json-cast.js';
import { draft } from '../state/draft.js';
import { fill } from '../state/mass-assignment.js';
import { assignCells, boundScope } from '../state/model-state.js';
import { keyOf, type Link } from './link.js';

/** What `withDefault()` takes: values, or a function that fills the model in or gives its values. */
export type DefaultValues<R extends Model> = Changes<R> | ((model: R, parent: Model) => unknown);

/** A to-one relation after `withDefault()`, which always gives a model. */
export type WithDefault<Relation, R> = {
  first(): Promise<R>;
  readonly $relation: { readonly always: true };
} & Relation;

export function checkDefault(values: unknown): object {
  return typeof values === 'function' || isPlainObject(values)
    ? (values as object)
    : invalidQuery('withDefault() takes an object of values, or a function that fills a model in.');
}

/** The unsaved model that stands in for the missing row of a relation, if it has `withDefault()`. */
export function defaultModel(state: ModelQueryState, parent: Model): Model | null {
  const { fallback, fixed, key, parentKey } = state.link as Link;
  if (!fallback || state.selection) return null;
  const model = draft(boundScope(state), state.Class, {});
  if (fixed) assignCells(model, { ...fixed, [key.name]: keyOf(parent, parentKey) });
  const values = typeof fallback === 'function' ? fallback(model, parent) : fallback;
  return isPlainObject(values) ? fill(model, values, { unguarded: true }) : model;
}
