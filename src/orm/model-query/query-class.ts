import { ensure } from '../../data/ensure.js';
import { SchemaError } from '../../data/errors.js';
import type { Model } from '../model/model.js';
import { QUERY } from '../query/query-state.js';
import type { AnyQuery, ModelQueryState } from './model-query-state.js';

type QueryClass = (new (state: ModelQueryState) => AnyQuery) & { readonly prototype: object };

/**
 * `<HasMany<Task>, Task>` → `HasMany<Task> & TaskQuery`, or just `HasMany<Task>` if `Task` has no
 * `$query` of its own. It is no conditional type, so generic code can assign a plain query to it.
 */
export type WithQueryClass<Query, T extends Model> = Query & T['$query']['prototype'];

/** Gives a query the type of the methods that {@link addQueryClass} has given it. */
export function withQueryClass<Query, T extends Model>(query: Query): WithQueryClass<Query, T> {
  // The methods are added at run time, by the query's constructor.
  return query as WithQueryClass<Query, T>;
}

/** Each model's query class. It is read once, since the getter may make a new one each time. */
const queryClasses = new WeakMap<object, QueryClass>();

/** For each query class, and each kind of query or relation, the prototype with the methods of both. */
const prototypes = new WeakMap<object, Map<object, object>>();

/**
 * Gives a new query the methods of the class that its model's `$query` names. A relation has a
 * class already, so they are copied onto a prototype that extends that one.
 */
export function addQueryClass(query: AnyQuery, Base: QueryClass): void {
  const state = query[QUERY];
  const Own: QueryClass = queryClasses.get(state.Class) ?? state.Class.prototype.$query;
  if (Own === Base) return;
  queryClasses.set(state.Class, Own);
  const fail = (problem: string): never => {
    throw new SchemaError(
      'invalid_schema',
      `The $query of "${state.definition.table}" ${problem}.`,
    );
  };
  if (!(Own?.prototype instanceof Base)) fail('must return a class that extends ModelQuery');
  if (query instanceof Own) return;
  const kind: object = Object.getPrototypeOf(query);
  const byKind = prototypes.get(Own) ?? new Map<object, object>();
  prototypes.set(Own, byKind);
  const prototype = ensure(byKind, kind, () => {
    const [field] = Object.keys(new Own(state));
    if (field) fail(`returns a class with the field "${field}". Make it a method or a getter`);
    return combine(kind, Own.prototype, Base.prototype);
  });
  Object.setPrototypeOf(query, prototype);
}

/** A relation's own methods, such as `create`, stay as they are. */
function combine(kind: object, own: object, base: object): object {
  if (own === base) return kind;
  const prototype = Object.create(combine(kind, Object.getPrototypeOf(own), base));
  for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(own))) {
    const taken = name === 'constructor' || Reflect.get(kind, name) !== Reflect.get(base, name);
    if (!taken) Object.defineProperty(prototype, name, member);
  }
  return prototype;
}
