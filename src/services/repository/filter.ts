import type { Model } from '../../orm/model/model.js';
import type { Filters } from '../../orm/model/model-types.js';
import type { ModelQuery } from '../../orm/model-query/model-query.js';
import { type AnyBuilder, applied, whereNamed } from '../../orm/query/query-builder.js';
import { conditionsOf, QUERY } from '../../orm/query/query-state.js';
import type { Attributes } from '../../orm/query/query-types.js';
import { invalidQuery } from '../../orm/query/terms.js';

type Narrow<T extends Model> = (query: ModelQuery<T>) => AnyBuilder;

/** Equalities that must all hold, or a function that narrows a query. */
export type Filter<T extends Model> = Attributes<Filters<T>> | Narrow<T>;

/** A function is no mere group of conditions: its search, order, limit and trash count too. */
export function criterionOf<T extends Model>(filter: Filter<T>): Narrow<T> {
  return typeof filter === 'function' ? filter : (query) => query.where(filter);
}

/** Untyped code may pass a filter or an operator that, if ignored, would give other rows. */
export function refuseMore(more: readonly unknown[]): void {
  if (more.length) invalidQuery('Too many arguments. To filter, use query().where().');
}

export function equality<T extends Model>([column, value, ...more]: unknown[]): Narrow<T> {
  refuseMore(more);
  return (query) => whereNamed(query, column, value);
}

/** The same criterion, which throws if it adds neither a condition nor a search. */
export function narrowing<T extends Model>(narrow: Narrow<T>): Narrow<T> {
  return (blank) => {
    const query = applied(narrow, blank);
    return conditionsOf(query[QUERY]).length || query[QUERY].search !== blank[QUERY].search
      ? query
      : invalidQuery('The filter is empty. To mean every row, use query().');
  };
}
