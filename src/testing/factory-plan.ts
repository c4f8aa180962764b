import type { Scope } from '../database/scope.js';
import { CancelledError, HoldfastError } from '../errors/errors.js';
import type { Model } from '../model/model.js';
import { isModel, stateOf } from '../model/model-state.js';
import type { ModelClass } from '../model/model-types.js';
import { repository } from '../repository/repository.js';
import { type FactoryContext, nextContext } from './factory-random.js';
import { type AnyFactory, PLAN } from './factory-types.js';

export type Values = Record<string, unknown>;
export type Layer = (context: FactoryContext, values: Values) => Values;

/** All that a factory has been told. */
export interface Plan {
  readonly Class: ModelClass;
  /** Null makes one model rather than a list. */
  readonly count: number | null;
  readonly layers: readonly Layer[];
  readonly parents: ReadonlyMap<string, Model | AnyFactory>;
  readonly afterCreating: readonly ((model: Model, scope: Scope) => unknown)[];
}

interface Relations {
  associate(parent: Model): unknown;
  make(values: Values): Model;
  attach(ids: string[], pivot?: Values): Promise<unknown>;
}

/** Deep enough for any real graph, so that passing it means factories that need each other. */
const MAX_DEPTH = 50;

export function refuse(message: string): never {
  throw new HoldfastError('invalid_factory', message);
}

export function planOf(factory: unknown): Plan | undefined {
  return Object(factory)[PLAN];
}

export function relationOf<Member extends keyof Relations>(
  model: Model,
  name: string,
  member: Member,
): Pick<Relations, Member> {
  const method: unknown = Reflect.get(model, name);
  const relation = typeof method === 'function' ? method.call(model) : undefined;
  if (typeof relation?.[member] === 'function') return relation;
  return refuse(`"${name}" is not a relation of this model that can ${member}().`);
}

async function createParent(scope: Scope, source: unknown, depth: number): Promise<Model> {
  const plan = planOf(source);
  if (!plan) return isModel(source) ? source : refuse('A parent is a model or a factory.');
  if (depth > MAX_DEPTH) refuse(`The factory of "${plan.Class.$definition.table}" needs itself.`);
  const [parent] = await runPlan(scope, { ...plan, count: 1 }, true, depth + 1);
  return parent as Model;
}

/** The fields that a relation has set on a model, which is otherwise like `blank`. */
export function keysOf(linked: Model, blank: Model): Values {
  const keys = stateOf(linked).definition.fields.filter(
    ({ name, traits }) => name !== 'id' && !traits.hasDefault,
  );
  const entries = keys.map(({ name }) => [name, Reflect.get(linked, name)] as const);
  return Object.fromEntries(
    entries.filter(([name, value]) => value != null && value !== Reflect.get(blank, name)),
  );
}

/** An unsaved model with these values. */
export function build(scope: Scope, Class: ModelClass, values: Values = {}): Model {
  return new (repository(Class))(scope.runtime.handleOf(scope)).make(values as never);
}

/** Builds a plan's models, and with `persist` stores them. `link` ties each to its parent. */
export async function runPlan(
  scope: Scope,
  plan: Plan,
  persist: boolean,
  depth = 0,
  link: Values = {},
): Promise<Model[]> {
  const { table } = plan.Class.$definition;
  const linked = { ...link };
  for (const [name, source] of plan.count === 0 ? [] : plan.parents) {
    const child = build(scope, plan.Class);
    relationOf(child, name, 'associate').associate(await createParent(scope, source, depth));
    Object.assign(linked, keysOf(child, build(scope, plan.Class)));
  }

  const models: Model[] = [];
  for (let index = 0; index < (plan.count ?? 1); index++) {
    const context = nextContext(scope.runtime, table, index);
    let values: Values = {};
    for (const layer of plan.layers) values = { ...values, ...layer(context, values), ...linked };
    for (const [field, value] of Object.entries(values)) {
      if (planOf(value)) values[field] = (await createParent(scope, value, depth)).id;
    }
    const model = build(scope, plan.Class, values);
    if (persist) {
      if (!(await model.save())) throw new CancelledError(table);
      for (const work of plan.afterCreating) await work(model, scope);
    }
    models.push(model);
  }
  return models;
}
