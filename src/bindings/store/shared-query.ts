import { QueryError } from '../../data/errors.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import type { Scoped } from '../../orm/scope/handle-scope.js';
import type { Handle } from '../../services/database/handle.js';
import { ResultHistory } from '../../services/live/result-history.js';
import { liveStore } from './live-store.js';
import type { LiveResult } from './result-types.js';
import type { Store } from './store.js';

/** Milliseconds that a result waits for its component. A framework may drop a render unannounced. */
const MOUNT_WAIT = 5000;

/** A component that suspends on mount has no state of its own yet, so its query is kept here. */
const shared = /* @__PURE__ */ new WeakMap<Scoped, Map<string, SharedQuery>>();

/** A query that starts during a render, and lives until its last reader unmounts. */
export class SharedQuery {
  readonly store: Store<LiveResult<unknown>>;
  readonly #queries: Map<string, SharedQuery>;
  readonly #key: string;
  #readers = 0;
  #release: (() => void) | undefined;
  #settled: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(queries: Map<string, SharedQuery>, key: string, store: Store<LiveResult<unknown>>) {
    this.#queries = queries;
    this.#key = key;
    this.store = store;
  }

  /** Starts the query with no component to own it yet. Resolves on its first result. */
  load(): Promise<void> {
    this.#settled ??= new Promise((resolve) => {
      this.#queries.set(this.#key, this);
      this.#release = this.store.subscribe(() => {
        if (!this.#timer) this.expireIn(MOUNT_WAIT);
        resolve();
      });
    });
    return this.#settled;
  }

  expireIn(delay: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#letGo(), delay);
  }

  subscribe(listener: () => void): () => void {
    const stop = this.store.subscribe(listener);
    this.#readers++;
    if (!this.#queries.has(this.#key)) this.#queries.set(this.#key, this);
    this.#letGo();
    return () => {
      stop();
      this.#readers--;
      this.#letGo();
    };
  }

  #letGo(): void {
    clearTimeout(this.#timer);
    this.#release?.();
    this.#release = undefined;
    const unread = this.#readers === 0 && this.#queries.get(this.#key) === this;
    if (unread) this.#queries.delete(this.#key);
  }
}

/** The running query with this key, or else a new one that has not started. */
export function sharedQuery(db: Scoped, key: string, query: (db: Handle) => unknown): SharedQuery {
  const queries = shared.get(db) ?? new Map<string, SharedQuery>();
  shared.set(db, queries);
  const source = { query, history: new ResultHistory(), label: key };
  return queries.get(key) ?? new SharedQuery(queries, key, liveStore(db, source));
}

/** Whether JSON would lose what tells this value from others of its kind. */
function isOpaque(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value === 'function' || typeof value === 'symbol';
  return !!value && !Array.isArray(value) && !isPlainObject(value) && !Object.keys(value).length;
}

/** Identifies a shared query. By value, because a suspended parent makes its objects anew on each try. */
export function queryKey(name: string, deps: readonly unknown[]): string {
  const refuse = () => {
    throw new QueryError(
      'invalid_argument',
      'useSuspenseLiveQuery(name, query, deps) takes a string, a function and a list of plain ' +
        'data, such as ids. Functions, Maps, Sets and the like cannot identify a query.',
    );
  };
  if (typeof name !== 'string') refuse();
  const values = JSON.stringify(deps, (_, value: unknown) => {
    if (isOpaque(value)) refuse();
    const exact =
      typeof value !== 'bigint' && (typeof value !== 'number' || Number.isFinite(value));
    return exact && value !== undefined ? value : { $: `${value}` };
  });
  return `${JSON.stringify(name)} ${values}`;
}
