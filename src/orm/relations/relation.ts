import { QueryError } from '../../data/errors.js';
import type { Condition } from '../../data/query-tree.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import { ModelQuery } from '../model-query/model-query.js';
import {
  type AnyQuery,
  initialState,
  type ModelQueryState,
} from '../model-query/model-query-state.js';
import { derive, QUERY } from '../query/query-state.js';
import { invalidQuery } from '../query/terms.js';
import { boundScope, isModel, type ModelState, stateOf } from '../state/model-state.js';
import {
  checkDefault,
  type DefaultValues,
  defaultModel,
  type WithDefault,
} from './default-model.js';
import { loadOnDefaults } from './eager-load.js';
import type { Link } from './link.js';
import type { RelationInfo } from './relation-types.js';

/** What the relations share that can lead to a single row. */
export class Relation<R extends Model, Many extends boolean> extends ModelQuery<R> {
  declare readonly $relation: RelationInfo<R, Many>;

  /**
   * Where there is no related row, `first()` and `loaded` give an unsaved model with these values.
   *
   * @example
   * this.belongsTo(User, 'author_id').withDefault({ name: 'Guest' });
   */
  withDefault<Self extends { readonly $relation: { readonly many: false } }>(
    this: Self,
    values?: DefaultValues<R>,
  ): WithDefault<Self, R>;
  withDefault(values: unknown = {}): unknown {
    if (this[QUERY].link?.many)
      invalidQuery('withDefault() is for a relation to one row, such as hasOne().');
    return this.#withFallback(checkDefault(values));
  }

  #withFallback(fallback?: object): Relation<R, Many> {
    const link = { ...(this[QUERY].link as Link), fallback };
    return derive<AnyQuery>(this, { link }) as this;
  }

  /** The first related row, or else the default model, or null. */
  override async first(...none: []): Promise<R | null> {
    const state = this[QUERY];
    const found = await super.first(...none);
    const fallback = !found && defaultModel(state, (state.link as Link).parent);
    if (fallback) await loadOnDefaults(state, [fallback]);
    return (fallback || found) as R | null;
  }

  /** Like `first`, but throws `ModelNotFoundError` if there is no row, even with `withDefault()`. */
  override firstOrFail(...none: []): Promise<R> {
    return super.firstOrFail.apply(this.#withFallback(), none);
  }
}

/** The state that a relation starts from. It runs on its parent's handle. */
export function relationState(
  Related: ModelClass,
  link: Link,
  guards: readonly Condition[] = [],
): ModelQueryState {
  const parent = stateOf(link.parent);
  return { ...initialState(parent.scope && boundScope(parent), Related), link, guards };
}

export function checkRelated(relation: AnyQuery, model: unknown): ModelState {
  const { table } = relation[QUERY].definition;
  if (isModel(model) && stateOf(model).definition.table === table) return stateOf(model);
  throw new QueryError('wrong_model', `This relation takes a model of "${table}".`);
}
