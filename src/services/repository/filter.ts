import type { Model } from '../../orm/model/model.js';
import type { Filters, ModelClass } from '../../orm/model/model-types.js';
import type { ModelQuery } from '../../orm/model-query/model-query.js';
import { defined } from '../../orm/query/conditions.js';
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

/** Attributes as a create would store them, after mutators and zod's own changes such as trimming. */
export function storedForm(model: Model, attributes: object): object {
  const definition = (model.constructor as ModelClass).$definition;
  return Object.fromEntries(
    Object.entries(defined(attributes, 'attributes')).map(([name, given]) => {
      const field = definition.field(name);
      const value = defined(given, name) === null ? null : Reflect.get(model, name);
      const cell = field.parse(value, new Map());
      return [name, cell === null ? value : field.cast.decode(cell)];
    }),
  );
}
