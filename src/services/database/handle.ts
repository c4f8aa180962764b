import type { TransactionOptions } from '../../data/connection.js';
import type { RawValue } from '../../data/query-tree.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass, ModelMap } from '../../orm/model/model-types.js';
import type { Observer, ObserverOptions } from '../../orm/observers/observer-types.js';
import type { Scoped } from '../../orm/scope/handle-scope.js';
import type { User, WriteOrigin } from '../../orm/scope/scope.js';
import type { Container } from '../container/container.js';
import type { Injectable, Key } from '../container/token.js';
import type { EventType } from '../events/define-event.js';
import type { Listener, ListenOptions, Queue } from '../events/listener-types.js';
import type { Abilities, Policy } from '../policy/policy-types.js';
import type { ModelRepository } from '../repository/repository-forms.js';

/** What a handle has besides its repositories. */
export interface HandleMembers<M extends ModelMap = ModelMap> extends Scoped {
  /** Who is acting, if anyone is known to be. */
  readonly $user: User | null;
  /** Where the current write came from: `local`, `server`, or a client's `push`. */
  readonly $origin: WriteOrigin;
  readonly $queue: Queue<M>;
  readonly $container: Container<M>;

  /** The same handle, acting for another user. */
  $as<U extends User>(user: U | null): Handle<M>;

  /**
   * Commits all that `work` does through `tx`, or nothing if it throws. On a `tx` it is a savepoint.
   *
   * @example
   * await db.transaction(async (tx) => { await tx.tasks.update(id, { votes: 1 }); });
   */
  transaction<T>(work: (tx: Handle<M>) => T | Promise<T>, options?: TransactionOptions): Promise<T>;

  /**
   * Runs one SQL statement, with every interpolated value bound.
   *
   * @example
   * await db.raw<{ n: number }>`select count(*) as n from tasks where status = ${'open'}`;
   */
  raw<Row = Record<string, unknown>>(
    strings: TemplateStringsArray,
    ...values: RawValue[]
  ): Promise<Row[]>;

  /** Brings a model into this transaction, with its writes. A live query gets a copy. */
  use<T extends Model>(model: T): T;

  /** Gives `work` a handle on which no observer runs. */
  withoutEvents<T>(work: (db: Handle<M>) => T | Promise<T>): Promise<T>;

  /**
   * Hooks into a model's lifecycle. Returns a remover.
   *
   * @example
   * db.observe(Task, { creating: (task) => task.title !== 'spam' });
   */
  observe<T extends Model>(
    model: ModelClass<T>,
    observer: Observer<NoInfer<T>, M> | Injectable<Observer<NoInfer<T>, M>>,
    options?: ObserverOptions,
  ): () => void;

  /**
   * Delivers a query's result now and whenever it changes. Returns a function that stops it.
   *
   * @example
   * const stop = db.watch((db) => db.tasks.count(), render);
   */
  watch<T>(
    query: (db: Handle<M>) => T | Promise<T>,
    onData: (data: T) => void,
    onError?: (error: unknown) => void,
  ): () => void;

  /**
   * Hears an event, or every event whose name fits a pattern such as `task.*`. Returns a remover.
   *
   * @example
   * db.listen(TaskDone, ({ task }) => toast(task.title));
   */
  listen<Payload = unknown>(
    event: EventType<Payload> | string,
    listener: Listener<NoInfer<Payload>, M>,
    options?: ListenOptions,
  ): () => void;

  /** Runs an event's listeners in order, and stores its queued ones. */
  dispatch<Payload>(
    event: EventType<Payload>,
    ...payload: undefined extends Payload ? [payload?: NoInfer<Payload>] : [NoInfer<Payload>]
  ): Promise<void>;

  /** Resolves a token or builds a class, which then works through this handle. */
  make<T>(key: Key<T>, ...parameters: unknown[]): T;

  /** Sets a model's policy, in place of any earlier one. Returns a remover. */
  policy<T extends Model, U extends User = User>(
    model: ModelClass<T>,
    policy: Policy<NoInfer<T>, U, M> | Abilities<NoInfer<T>, U, M> | Injectable<object>,
  ): () => void;

  /** Whether the policy allows it. Without a policy, an ability or a user, it does not. */
  can<U extends User>(
    user: U | null | undefined,
    ability: string,
    subject: Model | ModelClass,
    ...extra: unknown[]
  ): Promise<boolean>;

  /** Like `can`, but throws an `AuthorizationError` with the reason. */
  authorize<U extends User>(
    user: U | null | undefined,
    ability: string,
    subject: Model | ModelClass,
    ...extra: unknown[]
  ): Promise<void>;
}

/** `db`, the `tx` of a transaction, or the handle of a live query: a repository for each model. */
export type Handle<M extends ModelMap = ModelMap> = HandleMembers<M> & {
  // Where the schema is unknown no key is promised, so that every schema's handle fits. A conditional
  // type would say the same, but makes the compiler treat every type that takes an `M` as invariant.
  readonly [K in keyof M as string extends K ? never : K]: ModelRepository<InstanceType<M[K]>>;
};

/** The handle that owns the connection. */
export type Database<M extends ModelMap = ModelMap> = Handle<M> & {
  /** Gives a running job back to the queue, and closes the connection. */
  close(): Promise<void>;
};
