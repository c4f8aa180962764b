import { SchemaError } from '../../data/errors.js';
import { isObjectOrClass } from '../../data/is-class.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import { definitionOf } from '../../orm/scope/definition-of.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import type { Scope, User } from '../../orm/scope/scope.js';
import { hydrate, isModel, stateOf } from '../../orm/state/model-state.js';
import { resolve } from '../container/container.js';
import type { Injectable } from '../container/token.js';
import type { Abilities, Answer, Denial, Verdict } from './policy-types.js';

type Source = Abilities | Injectable<Abilities>;

const policiesOf = /* @__PURE__ */ perDatabase(() => new Map<string, Source>());

/**
 * Refuses with a reason, which `authorize` throws and a rejected push carries.
 *
 * @example
 * db.policy(Task, { delete: (user) => user.id === 'ann' || deny('Ask Ann.') });
 */
export function deny(reason: string): Denial {
  return { allowed: false, reason };
}

export function setPolicy(runtime: Runtime, Class: ModelClass, source: Source): () => void {
  const { table } = definitionOf(runtime.schema, Class);
  if (!isObjectOrClass(source)) {
    throw new SchemaError('invalid_policy', 'A policy is an object of abilities, or a class.');
  }
  runtime.checkPolicy?.(table, resolve(runtime.root, source));
  const policies = policiesOf(runtime);
  policies.set(table, source);
  return () => {
    if (policies.get(table) === source) policies.delete(table);
  };
}

export function hasPolicy(runtime: Runtime, Class: ModelClass): boolean {
  return policiesOf(runtime).has(Class.$definition.table);
}

function tableOf(scope: Scope, subject: Model | ModelClass): string {
  const { schema } = scope.runtime;
  return (isModel(subject) ? stateOf(subject).definition : definitionOf(schema, subject)).table;
}

function refusal(scope: Scope, ability: string, subject: Model | ModelClass): Denial {
  return deny(`No policy of "${tableOf(scope, subject)}" allows this user to ${ability}.`);
}

/**
 * Resolves to null where the model has no policy, or its policy is silent on this ability. `delete`
 * stands in for a missing `restore` or `forceDelete`.
 */
export async function askPolicy(
  scope: Scope,
  user: User,
  ability: string,
  subject: Model | ModelClass,
  ...extra: unknown[]
): Promise<Verdict | null> {
  const source = policiesOf(scope.runtime).get(tableOf(scope, subject));
  if (!source) return null;
  const policy = resolve(scope, source);
  const db = scope.runtime.handleOf(scope);
  let answer = await policy.before?.(user, ability, db);
  if (answer === undefined || answer === null) {
    const removal = ability === 'restore' || ability === 'forceDelete';
    const rule: unknown = Reflect.get(policy, ability) ?? (removal && policy.delete);
    if (typeof rule !== 'function' || ability === 'before' || ability in {}) return null;
    answer = await (rule.call(policy, user, subject, db, ...extra) as Answer);
  }
  if (answer === true) return { allowed: true };
  return answer && answer.allowed === false ? answer : refusal(scope, ability, subject);
}

/** The answer for `can` and `authorize`: silence refuses, and so does the lack of a user. */
export async function decide(
  scope: Scope,
  user: User | null | undefined,
  ability: string,
  subject: Model | ModelClass,
  extra: unknown[],
): Promise<Verdict> {
  let asked: [Model | ModelClass, ...unknown[]] = [subject, ...extra];
  if (ability === 'update' && !extra.length && isModel(subject)) {
    // The server shows the stored row and the changed one, so unsaved edits are shown the same way.
    const { exists, row } = stateOf(subject);
    const Class = subject.constructor as ModelClass;
    asked = [exists && subject.isDirty() ? hydrate(scope, Class, row) : subject, subject];
  }
  const verdict = user && (await askPolicy(scope, user, ability, ...asked));
  return verdict || refusal(scope, ability, subject);
}
