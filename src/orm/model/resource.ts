import type { CursorPage, Page } from '../model-query/paging.js';
import type { RelationName, Target } from '../relations/relation-types.js';
import { stateOf } from '../state/model-state.js';
import { toJsonValue } from '../state/serialize.js';
import type { Model } from './model.js';

/** What a transformer is given besides its model. A key whose value is undefined is left out. */
export interface ResourceTools<T, Context> {
  readonly context: Context;
  when<Value>(condition: unknown, value: Value | (() => Value)): Value | undefined;
  /** The relation if it is loaded, with each of its models passed through `transform`. */
  whenLoaded<Name extends RelationName<T>>(
    relation: Name,
    transform?: (related: Target<T, Name>, context: Context) => unknown,
  ): unknown;
}

type Json = Record<string, unknown>;

/** Turns models into the JSON that an API or an export shows. */
export interface Resource<T, Context> {
  (model: T, context: Context): Json;
  /** `meta` has the count of a list, or the numbers or cursor of a page, and whatever is added. */
  collection(
    list: readonly T[] | Page<T> | CursorPage<T>,
    context: Context,
    meta?: Json,
  ): { data: Json[]; meta: Json };
}

/**
 * @example
 * const TaskResource = resource((task: Task, { when, whenLoaded }) => ({
 *   title: task.title,
 *   due: when(task.status === 'open', task.due_at),
 *   project: whenLoaded('project', ProjectResource),
 * }));
 */
export function resource<T extends Model, Context = void>(
  transform: (model: T, tools: ResourceTools<T, Context>) => object,
): Resource<T, Context> {
  const one = (model: T, context: Context) =>
    toJsonValue(
      transform(model, {
        context,
        when: (condition, value) =>
          condition ? (typeof value === 'function' ? (value as () => never)() : value) : undefined,
        whenLoaded(name, each = (related) => related) {
          const found = stateOf(model).loaded?.[name];
          // The caller chose the transformer for this relation, whose model is not known here.
          const map = (related: Model) => each(related as never, context);
          return Array.isArray(found) ? found.map(map) : found && map(found);
        },
      }),
    ) as Json;
  const collection: Resource<T, Context>['collection'] = (list, context, added) => {
    const { data, ...meta } = 'data' in list ? list : { data: list, total: list.length };
    return { data: data.map((model) => one(model, context)), meta: { ...meta, ...added } };
  };
  return Object.assign(one, { collection });
}
