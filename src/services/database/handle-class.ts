import type { TransactionOptions } from '../../data/connection.js';
import { AuthorizationError } from '../../data/errors.js';
import type { RawValue } from '../../data/query-tree.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass, ModelMap } from '../../orm/model/model-types.js';
import type { Observer, ObserverOptions } from '../../orm/observers/observer-types.js';
import { observe } from '../../orm/observers/observers.js';
import { checkCallback } from '../../orm/query/terms.js';
import { definitionOf } from '../../orm/scope/definition-of.js';
import { SCOPE, scopeOf } from '../../orm/scope/handle-scope.js';
import { deriveScope, type Scope, type User, withScope } from '../../orm/scope/scope.js';
import { runInTransaction } from '../../orm/scope/transaction.js';
import { rowOf } from '../../orm/state/dirty.js';
import { bindModel, classOf, hydrate, stateOf } from '../../orm/state/model-state.js';
import { containerOf, containerOn } from '../container/container.js';
import type { Key } from '../container/token.js';
import type { EventType } from '../events/define-event.js';
import { dispatch, listen } from '../events/dispatcher.js';
import type { Listener, ListenOptions } from '../events/listener-types.js';
import { watch } from '../live/watch.js';
import { decide, setPolicy } from '../policy/policies.js';
import type { Abilities } from '../policy/policy-types.js';
import { queueOn } from '../queue/queue.js';
import { repository } from '../repository/repository-class.js';
import type { Handle } from './handle.js';
import { runRaw } from './raw.js';

type Work<T> = (db: Handle) => T | Promise<T>;
type Subject = Model | ModelClass;

function onHandle<T>(work: Work<T>): (scope: Scope) => T | Promise<T> {
  return (scope) => checkCallback(work)(scope.runtime.handleOf(scope));
}

/** The members that `HandleMembers` types and documents. */
class BaseHandle {
  declare readonly [SCOPE]: Scope;

  constructor(scope: Scope) {
    this[SCOPE] = scope;
  }

  get $user() {
    return scopeOf(this).user;
  }

  get $origin() {
    return scopeOf(this).origin;
  }

  get $queue() {
    return queueOn(this);
  }

  get $container() {
    return containerOn(this);
  }

  $as(user: User | null) {
    return this[SCOPE].runtime.handleOf(deriveScope(scopeOf(this), { user }));
  }

  transaction<T>(work: Work<T>, options?: TransactionOptions) {
    return runInTransaction(scopeOf(this), onHandle(work), options);
  }

  raw(strings: TemplateStringsArray, ...values: RawValue[]) {
    return runRaw(scopeOf(this), strings, values);
  }

  use(model: Model) {
    const scope = scopeOf(this);
    if (!scope.tracker) return bindModel(model, scope);
    // A live handle only reads, and the app must stay free to write through its own model.
    const copy = hydrate(scope, classOf(model), rowOf(model), stateOf(model).exists);
    stateOf(copy).sources = stateOf(model).sources;
    return copy;
  }

  withoutEvents<T>(work: Work<T>) {
    return withScope(scopeOf(this), { quiet: true }, onHandle(work));
  }

  observe(Class: ModelClass, observer: Observer, options?: ObserverOptions) {
    const { runtime } = this[SCOPE];
    return observe(runtime, definitionOf(runtime.schema, Class), observer, options);
  }

  watch<T>(query: Work<T>, onData: (data: T) => void, onError?: (error: unknown) => void) {
    return watch(scopeOf(this), query, onData, onError);
  }

  listen(event: EventType | string, listener: Listener, options?: ListenOptions) {
    return listen(this[SCOPE].runtime, event, listener, options);
  }

  dispatch(event: EventType, payload: unknown) {
    return dispatch(scopeOf(this), event, payload);
  }

  make(key: Key<unknown>, ...parameters: unknown[]) {
    return containerOf(this[SCOPE].runtime).make(scopeOf(this), key, parameters);
  }

  policy(Class: ModelClass, policy: Abilities) {
    return setPolicy(this[SCOPE].runtime, Class, policy);
  }

  async can(user: User, ability: string, subject: Subject, ...extra: unknown[]) {
    return (await decide(scopeOf(this), user, ability, subject, extra)).allowed;
  }

  async authorize(user: User, ability: string, subject: Subject, ...extra: unknown[]) {
    const verdict = await decide(scopeOf(this), user, ability, subject, extra);
    if (!verdict.allowed) throw new AuthorizationError(ability, verdict.reason);
  }
}

/** A class of handles for one schema. A handle makes each repository when first asked for it. */
export function handleClass(models: ModelMap): new (scope: Scope) => Handle {
  class SchemaHandle extends BaseHandle {}
  for (const [key, Class] of Object.entries(models)) {
    const Repository = repository(Class);
    Object.defineProperty(SchemaHandle.prototype, key, {
      get(this: Handle) {
        const value = new Repository(this);
        Object.defineProperty(this, key, { value });
        return value;
      },
    });
  }
  // The repositories are getters made at run time, which the class cannot declare.
  return SchemaHandle as never;
}
