import type { CodeOf } from '../../data/error-codes.js';
import { HoldfastError } from '../../data/errors.js';
import { isClass } from '../../data/is-class.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import { SCOPE, type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import type { Scope } from '../../orm/scope/scope.js';
import type { Handle } from '../database/handle.js';
import { DB, type Injectable, type Key, type Token } from './token.js';

/** How to get a `T`: a class to build, or a function of the handle and the parameters of `make`. */
export type Recipe<T, M extends ModelMap = ModelMap> =
  Injectable<T> | ((db: Handle<M>, ...parameters: never[]) => T);

/**
 * The bindings of one database, found at `db.$container`. Resolve them with `make` on any handle.
 *
 * @example
 * db.$container.bind(Tasks, TaskRepository);
 * db.$container.when(Report).needs(Tasks).give(HttpTasks);
 */
export interface Container<M extends ModelMap = ModelMap> {
  /** Builds a new value for each `make`, on the handle that asks. */
  bind<T>(key: Key<T>, recipe: Recipe<NoInfer<T>, M>): void;
  /** Builds one value, always on `db` itself, so that it never holds on to a transaction. */
  singleton<T>(key: Key<T>, recipe?: Recipe<NoInfer<T>, M>): void;
  /** Binds a key to a value that is already built. */
  instance<T>(key: Key<T>, value: NoInfer<T>): void;
  /** Wraps whatever `key` resolves to, now and after it is bound anew. */
  decorate<T>(key: Key<T>, wrap: (inner: T, db: Handle<M>) => NoInfer<T>): void;
  /** Makes `alias` another key for whatever `key` resolves to. */
  alias<T>(key: Key<T>, alias: Key<NoInfer<T>>): void;
  /**
   * Adds keys to each group. A token as the tag is typed, and can be made or injected like any other.
   *
   * @example
   * const Reports = token<Report[]>('reports');
   * db.$container.tag([SalesReport, StockReport], Reports);
   */
  tag<T>(
    keys: Key<NoInfer<T>> | readonly Key<NoInfer<T>>[],
    ...tags: [Token<T[]> | string, ...(Token<T[]> | string)[]]
  ): void;
  /** Builds each key of a group, in the order of their tagging, on the handle that asks. */
  tagged<T = unknown>(tag: Token<T[]> | string): T[];
  /** Gives one consumer, or each of several, its own version of a dependency. */
  when(consumer: Key<unknown> | readonly Key<unknown>[]): {
    needs<T>(key: Key<T>): { give(recipe: Recipe<T, M>): void };
  };
}

type AnyKey = Key<unknown>;

interface Entry {
  recipe?: Recipe<unknown>;
  shared?: boolean;
  /** A singleton as built, and how many of the decorators it has been through. */
  built?: { value: unknown; wrapped: number; scoped?: boolean };
  readonly decorators: ((inner: never, db: Handle) => unknown)[];
  /** What this key gets when it asks for others. */
  readonly given: Map<AnyKey, Recipe<unknown>>;
}

export class Bindings implements Container {
  /** Test doubles, which outrank every binding and decorator. */
  readonly swapped = new Map<AnyKey, unknown>();
  readonly #runtime: Runtime;
  readonly #entries = new Map<AnyKey, Entry>();
  readonly #tags = new Map<AnyKey | string, Set<AnyKey>>();
  // Resolving is synchronous, so one stack also follows `make` calls inside factories.
  readonly #path: { key: AnyKey; given: Recipe<unknown> | undefined }[] = [];

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  bind<T>(key: Key<T>, recipe: Recipe<T>, shared = false): void {
    Object.assign(this.#entry(key), { recipe: checked(key, recipe), shared, built: undefined });
  }

  singleton<T>(key: Key<T>, recipe = key as Recipe<T>): void {
    this.bind(key, recipe, true);
  }

  instance<T>(key: Key<T>, value: T): void {
    this.bind(key, () => value, true);
  }

  decorate<T>(key: Key<T>, wrap: (inner: T, db: Handle) => T): void {
    this.#entry(key).decorators.push(checked(key, wrap));
  }

  alias<T>(key: Key<T>, alias: Key<T>): void {
    checkKeys('alias', [key, alias]);
    this.bind(alias, (db, ...parameters) => db.make(key, ...parameters));
  }

  tag(keys: AnyKey | readonly AnyKey[], ...tags: (Token<unknown[]> | string)[]): void {
    const added = checkKeys('tag', [keys].flat());
    for (const tag of tags.flat()) {
      if (typeof tag !== 'string') this.bind(tag, (db) => db.$container.tagged(tag));
      this.#tags.set(tag, new Set([...(this.#tags.get(tag) ?? []), ...added]));
    }
  }

  tagged<T>(tag: Token<T[]> | string, scope = this.#runtime.root): T[] {
    return Array.from(this.#tags.get(tag) ?? [], (key) => this.make(scope, key) as T);
  }

  when(...given: (AnyKey | readonly AnyKey[])[]): ReturnType<Container['when']> {
    const consumers = checkKeys('when', given.flat());
    return {
      needs: (key) => ({
        give: (recipe) => {
          for (const consumer of consumers)
            this.#entry(consumer).given.set(key, checked(key, recipe));
        },
      }),
    };
  }

  make<T>(scope: Scope, key: Key<T>, parameters: readonly unknown[] = []): T {
    if (key === (DB as AnyKey)) return this.#runtime.handleOf(scope) as T;
    if (this.swapped.has(key)) return this.swapped.get(key) as T;
    const entry = this.#entries.get(key);
    const given = this.#entries.get(this.#path.at(-1)?.key as AnyKey)?.given.get(key);
    // A live query tracks only its own handle, so it gets a repository of its own.
    if (scope.tracker && !given && entry?.shared && !entry.built)
      this.make(this.#runtime.root, key);
    const shared = !given && entry?.shared && !(scope.tracker && entry.built?.scoped);
    const on = shared ? this.#runtime.root : scope;
    return this.#within(key, given, () => {
      if (shared && parameters.length) {
        this.#fail('singleton_parameters', 'A singleton takes no parameters. Use bind()');
      }
      const built: NonNullable<Entry['built']> = (shared && entry.built) || {
        value: this.#build(on, given ?? entry?.recipe ?? key, parameters),
        wrapped: 0,
      };
      if (shared) entry.built = built;
      built.scoped ??= !!(built.value as Scoped | undefined)?.[SCOPE];
      for (const wrap of entry?.decorators.slice(built.wrapped) ?? []) {
        // A wrapper is typed by its key, and was stored under the key of this value.
        built.value = wrap(built.value as never, this.#runtime.handleOf(on));
        built.wrapped++;
      }
      return built.value as T;
    });
  }

  #build(scope: Scope, recipe: unknown, parameters: readonly unknown[]): unknown {
    if (typeof recipe !== 'function') {
      this.#fail('missing_binding', 'Nothing is bound to the last of these. Bind it in a provider');
    }
    const own = recipe === this.#path.at(-1)?.key;
    if (!own) {
      return isClass(recipe)
        ? this.make(scope, recipe, parameters)
        : recipe(this.#runtime.handleOf(scope), ...parameters);
    }
    if (!recipe.prototype) {
      this.#fail('invalid_binding', 'Only a token or a class can be made, not a function');
    }
    const needs = (recipe as Injectable<unknown>).inject ?? [DB];
    return Reflect.construct(recipe, [...needs.map((key) => this.make(scope, key)), ...parameters]);
  }

  #within<T>(key: AnyKey, given: Recipe<unknown> | undefined, work: () => T): T {
    // What one consumer is given for a key may itself need that key's usual value.
    const cycle = this.#path.some((step) => step.key === key && step.given === given);
    this.#path.push({ key, given });
    try {
      if (cycle) this.#fail('binding_cycle', 'These need each other. Make one of them later');
      return work();
    } finally {
      this.#path.pop();
    }
  }

  #fail(code: CodeOf<'HoldfastError'>, message: string): never {
    const names = this.#path.map(({ key }) => key?.name ?? String(key));
    throw new HoldfastError(code, `${message}: ${names.join(' → ')}`);
  }

  #entry(key: AnyKey): Entry {
    const entry = this.#entries.get(key) ?? { decorators: [], given: new Map() };
    this.#entries.set(key, entry);
    return entry;
  }
}

function checkKeys(method: string, keys: AnyKey[]): AnyKey[] {
  if (keys.every((key) => typeof key?.name === 'string')) return keys;
  throw new HoldfastError(
    'invalid_binding',
    `${method}() takes a class, a token or a list of them.`,
  );
}

function checked<T>(key: AnyKey, recipe: T): T {
  if (key && typeof recipe === 'function') return recipe;
  throw new HoldfastError(
    'invalid_binding',
    `"${key?.name}" needs a class or a function. For a ready value, use instance().`,
  );
}

export const containerOf = /* @__PURE__ */ perDatabase((runtime) => new Bindings(runtime));

/** The container as one handle shows it, so that `tagged` builds on that handle. */
export function containerOn(handle: Scoped): Container {
  const scope = scopeOf(handle);
  const bindings = containerOf(scope.runtime);
  if (scope === scope.runtime.root) return bindings;
  return new Proxy(bindings, {
    get: (_, name) =>
      name === 'tagged'
        ? (tag: string) => bindings.tagged(tag, scopeOf(handle))
        : Reflect.get(bindings, name)?.bind?.(bindings),
  });
}

/** Builds a class on `scope`, and passes a ready object through. */
export function resolve<T extends object>(scope: Scope, source: T | Injectable<T>): T {
  return typeof source === 'function'
    ? containerOf(scope.runtime).make(scope, source as Injectable<T>)
    : source;
}
