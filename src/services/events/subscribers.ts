import { SchemaError } from '../../data/errors.js';
import { isClass } from '../../data/is-class.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import { scopeOf } from '../../orm/scope/handle-scope.js';
import { resolve } from '../container/container.js';
import type { Injectable } from '../container/token.js';
import type { Handle, HandleMembers } from '../database/handle.js';
import type { EventType } from './define-event.js';
import type { Listener, ListenOptions } from './listener-types.js';

/**
 * Binds several listeners at once.
 *
 * @example
 * const audit: Subscriber = {
 *   subscribe(listen) {
 *     listen(TaskDone, record);
 *     listen('project.*', record);
 *   },
 * };
 */
export interface Subscriber<M extends ModelMap = ModelMap> {
  /**
   * Registers the subscriber's listeners. It may also return them as `[event, listener]` pairs, in
   * which a listener may be one of its own methods, or the name of one.
   */
  subscribe(listen: HandleMembers<M>['listen']): void;
}

/**
 * Pairs an event with its listener, for a module to export and `discoverListeners` to find.
 *
 * @example
 * export default defineListener(TaskDone, ({ task }) => toast(task.title));
 */
export function defineListener<Payload = unknown, M extends ModelMap = ModelMap>(
  event: EventType<Payload> | string,
  listener: Listener<NoInfer<Payload>, M>,
  options?: ListenOptions,
): Subscriber<M> {
  return { subscribe: (listen) => void listen(event, listener, options) };
}

/**
 * Binds the listeners of some subscribers, all or none. Returns one remover for them all.
 *
 * @example
 * const stop = subscribe(db, audit, MailSubscriber);
 */
export function subscribe<M extends ModelMap>(
  db: Handle<M>,
  ...subscribers: (Subscriber<NoInfer<M>> | Injectable<Subscriber<NoInfer<M>>>)[]
): () => void {
  const removers: (() => void)[] = [];
  const removeAll = () => {
    for (const remove of removers.splice(0)) remove();
  };
  const listen: HandleMembers<M>['listen'] = (event, listener, options) => {
    const remove = db.listen(event, listener, options);
    removers.push(remove);
    return remove;
  };
  try {
    for (const source of subscribers) {
      // A subscriber outlives any transaction, so it is built on the database itself.
      const subscriber = resolve(scopeOf(db).runtime.root, source);
      for (const [event, given, options] of pairsIn(subscriber.subscribe(listen))) {
        const listener = typeof given === 'string' ? Reflect.get(subscriber, given) : given;
        const isMethod = typeof listener === 'function' && !isClass(listener);
        listen(event, isMethod ? listener.bind(subscriber) : listener, options);
      }
    }
  } catch (error) {
    removeAll();
    throw error;
  }
  return removeAll;
}

/** A `subscribe` that calls `listen` itself may return anything, such as a list of its removers. */
function pairsIn(returned: unknown): [EventType | string, unknown, ListenOptions?][] {
  const list: unknown[] = Array.isArray(returned) || returned instanceof Map ? [...returned] : [];
  const isOnePair = list.length > 1 && (typeof list[0] === 'string' || isPlainObject(list[0]));
  return (isOnePair ? [list] : list.filter(Array.isArray)) as [EventType, unknown][];
}

function isSubscriber(value: unknown): boolean {
  return typeof Object(isClass(value) ? value.prototype : value).subscribe === 'function';
}

/**
 * Binds every subscriber and `defineListener` that some modules export, in the order of their
 * paths. Takes an eager or a lazy `import.meta.glob` result, and resolves to a remover.
 *
 * @example
 * await discoverListeners(db, import.meta.glob('./listeners/*.ts'));
 */
export async function discoverListeners<M extends ModelMap>(
  db: Handle<M>,
  modules: Readonly<Record<string, unknown>>,
): Promise<() => void> {
  const found = await Promise.all(
    Object.keys(modules)
      .sort()
      .map(async (path) => {
        const entry = modules[path];
        const loaded: unknown =
          typeof entry === 'function' && !isClass(entry) ? await entry() : entry;
        const exported = isSubscriber(loaded) ? [loaded] : Object.values(Object(loaded));
        const subscribers = exported.filter(isSubscriber);
        if (subscribers.length) return subscribers as Subscriber<M>[];
        throw new SchemaError(
          'invalid_listener',
          `"${path}" exports no listener. Export a defineListener(), or leave it out of the glob.`,
        );
      }),
  );
  return subscribe(db, ...new Set(found.flat()));
}
