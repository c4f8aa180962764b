import { CancelledError, HoldfastError } from '../../../data/errors.js';
import type { Model } from '../../../orm/model/model.js';
import type { ModelClass } from '../../../orm/model/model-types.js';
import { isPlainObject } from '../../../orm/schema/json-cast.js';
import type { Scope } from '../../../orm/scope/scope.js';
import { draft } from '../../../orm/state/draft.js';
import { isModel, stateOf } from '../../../orm/state/model-state.js';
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
  keysFor(parent: Model): Values;
  make(values: Values): Model;
  attach(ids: string[], pivot?: Values): Promise<unknown>;
}

const KINDS = { keysFor: 'parent', make: 'child', attach: 'many-to-many' };

/** Deep enough for any real graph, so that passing it means factories that need each other. */
const MAX_DEPTH = 50;

/** Throws the error for a factory that is used wrongly. */
export function refuse(message: string): never {
  throw new HoldfastError('invalid_factory', message);
}

/** What a factory has been told to make, or undefined for a value that is no factory. */
export function planOf(factory: unknown): Plan | undefined {
  return Object(factory)[PLAN];
}

/** A model's relation by name. It throws unless the relation has the method `member`. */
export function relationOf<Member extends keyof Relations>(
  model: Model,
  name: string,
  member: Member,
): Pick<Relations, Member> {
  const method: unknown = Reflect.get(model, name);
  const relation = typeof method === 'function' ? method.call(model) : undefined;
  if (typeof relation?.[member] === 'function') return relation;
  return refuse(`"${name}" is not a ${KINDS[member]} relation of this model.`);
}

async function createParent(scope: Scope, source: unknown, depth: number): Promise<Model> {
  const plan = planOf(source);
  if (!plan) return isModel(source) ? source : refuse('A parent is a model or a factory.');
  if (depth > MAX_DEPTH) refuse(`The factory of "${plan.Class.$definition.table}" needs itself.`);
  const [parent] = await runPlan(scope, { ...plan, count: 1 }, true, depth + 1);
  return parent as Model;
}

/** A model's value may be changed in place, which must reach neither its factory nor other rows. */
function copy(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copy);
  if (isPlainObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item)]));
  if (value instanceof Set) return new Set([...value].map(copy));
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, copy(item)]));
  return value instanceof Date || value instanceof Uint8Array ? structuredClone(value) : value;
}

/** The keys that a relation's `make({})` has set: defaults are values, and not yet cells. */
export function keysOf(child: Model): Values {
  const { definition, shown } = stateOf(child);
  const keys = definition.fields.filter(
    ({ name, index, column }) => name !== 'id' && !column.server && shown[index] != null,
  );
  return Object.fromEntries(keys.map(({ name }) => [name, Reflect.get(child, name)]));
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
    const relation = relationOf(draft(scope, plan.Class, {}), name, 'keysFor');
    Object.assign(linked, relation.keysFor(await createParent(scope, source, depth)));
  }

  const models: Model[] = [];
  for (let index = 0; index < (plan.count ?? 1); index++) {
    const context = nextContext(scope.runtime, table, index);
    let values: Values = {};
    for (const layer of plan.layers) values = { ...values, ...layer(context, values), ...linked };
    for (const [field, value] of Object.entries(values)) {
      values[field] = planOf(value) ? (await createParent(scope, value, depth)).id : copy(value);
    }
    const model = draft(scope, plan.Class, values, { unguarded: true });
    if (persist) {
      if (!(await model.save())) throw new CancelledError(table);
      for (const work of plan.afterCreating) await work(model, scope);
    }
    models.push(model);
  }
  return models;
}
