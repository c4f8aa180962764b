import { QueryError } from '../../data/errors.js';
import type { Condition } from '../../data/query-tree.js';
import type { Cell } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import {
  type AnyQuery,
  initialState,
  type ModelQueryState,
} from '../model-query/model-query-state.js';
import { QUERY } from '../query/query-state.js';
import { boundScope, isModel, type ModelState, stateOf } from '../state/model-state.js';
import { keyOf, type Link } from './link.js';

/** The state that a relation starts from. It runs on its parent's handle. */
export function relationState(
  Related: ModelClass,
  link: Link,
  guards: readonly Condition[] = [],
): ModelQueryState {
  const parent = stateOf(link.parent);
  return { ...initialState(parent.scope && boundScope(parent), Related), link, guards };
}

/** The key that a write through a relation stores, which must name a row. */
export function storedKey(model: Model, name: string): NonNullable<Cell> {
  const { exists, definition } = stateOf(model);
  const cell = keyOf(model, name);
  if (exists && cell !== null) return cell;
  throw new QueryError(
    'unsaved_model',
    `This "${definition.table}" model has no stored ${name} to relate by. Save it first.`,
  );
}

export function checkRelated(relation: AnyQuery, model: unknown): ModelState {
  const { table } = relation[QUERY].definition;
  if (isModel(model) && stateOf(model).definition.table === table) return stateOf(model);
  throw new QueryError('wrong_model', `This relation takes a model of "${table}".`);
}
