import type { Model } from '../../../orm/model/model.js';
import type { ModelClass } from '../../../orm/model/model-types.js';
import { isPlainObject } from '../../../orm/schema/json-cast.js';
import { definitionOf } from '../../../orm/scope/definition-of.js';
import { SCOPE, type Scoped, scopeOf } from '../../../orm/scope/handle-scope.js';
import type { Scope } from '../../../orm/scope/scope.js';
import { runInTransaction } from '../../../orm/scope/transaction.js';
import { isModel } from '../../../orm/state/model-state.js';
import {
  keysOf,
  type Layer,
  type Plan,
  planOf,
  refuse,
  relationOf,
  runPlan,
  type Values,
} from './factory-plan.js';
import { type Factory, type FactoryState, PLAN } from './factory-types.js';

type States = Readonly<Record<string, unknown>>;

function layerOf(state: unknown, states: States): Layer {
  if (typeof state === 'function') {
    return (context, values) => layerOf(state(context, values), {})(context, values);
  }
  if (typeof state === 'string') {
    if (Object.hasOwn(states, state)) return layerOf(states[state], {});
    refuse(`There is no state "${state}". There are: ${Object.keys(states).join(', ') || 'none'}.`);
  }
  if (Object(state) !== state || state instanceof Promise) {
    refuse('A factory takes an object of values, or a function that returns one at once.');
  }
  return () => state as Values;
}

/** `Made` is what `make` and `create` give: one model, or a list once the plan has a count. */
function factoryOn<T extends Model, State extends string, Made>(
  plan: Plan,
  states: States,
): Factory<T, State, Made> {
  const next = (changes: Partial<Plan>) =>
    factoryOn<T, State, Made>({ ...plan, ...changes }, states);
  const layered = (layer: Layer) => next({ layers: [...plan.layers, layer] });
  const after = (work: (model: Model, scope: Scope) => unknown) =>
    next({ afterCreating: [...plan.afterCreating, work] });

  async function run(db: Scoped, values: unknown, persist: boolean) {
    if (!db?.[SCOPE]) refuse('A factory takes the database first: create(db, values).');
    const layers = [...plan.layers, layerOf(values ?? {}, {})];
    const scope = scopeOf(db);
    definitionOf(scope.runtime.schema, plan.Class);
    const models = await runInTransaction(scope, (tx) => runPlan(tx, { ...plan, layers }, persist));
    // A plan is untyped data, so only this function knows that it matches `Made`.
    return (plan.count === null ? models[0] : models) as Made;
  }

  return {
    [PLAN]: plan,
    count(count) {
      if (!Number.isSafeInteger(count) || count < 0) refuse('A count is a whole number from 0.');
      return factoryOn<T, State, T[]>({ ...plan, count }, states);
    },
    state: (state) => layered(layerOf(state, states)),
    sequence(...list) {
      const turns = list.map((state) => layerOf(state, states));
      if (!turns.length) refuse('A sequence needs at least one state.');
      return layered((context, values) =>
        (turns[context.index % turns.length] as Layer)(context, values),
      );
    },
    for: (relation, parent) => next({ parents: new Map(plan.parents).set(relation, parent) }),
    has(relation, children) {
      const theirs = planOf(children) ?? refuse('has() takes a factory.');
      return after((model, scope) => {
        const sample = relationOf(model, relation, 'make').make({});
        if (!(sample instanceof theirs.Class)) {
          refuse(`"${relation}" holds no rows of "${theirs.Class.$definition.table}".`);
        }
        return runPlan(scope, theirs, true, 0, keysOf(sample));
      });
    },
    hasAttached: (relation, related, pivot) =>
      after(async (model, scope) => {
        if (pivot !== undefined && !isPlainObject(pivot)) refuse('Pivot values are an object.');
        const theirs = planOf(related);
        const others: unknown[] = theirs ? await runPlan(scope, theirs, true) : [related].flat();
        const ids = others.map((other) =>
          isModel(other) ? other.id : refuse('hasAttached() takes a factory or models.'),
        );
        await relationOf(model, relation, 'attach').attach(ids, pivot);
      }),
    afterCreating: (work) => after((model) => work(model as T)),
    make: (db, values) => run(db, values, false),
    create: (db, values) => run(db, values, true),
  };
}

/**
 * Describes how to make a model for tests: its usual values, and named states that vary them.
 *
 * @example
 * const tasks = defineFactory(
 *   Task,
 *   ({ sequence }) => ({ project_id: projects, title: `Task ${sequence}` }),
 *   { done: { status: 'done' } },
 * );
 * await tasks.count(3).state('done').create(db);
 */
export function defineFactory<T extends Model, State extends string = never>(
  model: ModelClass<T>,
  defaults: FactoryState<NoInfer<T>>,
  states?: Readonly<Record<State, FactoryState<NoInfer<T>>>>,
): Factory<T, State> {
  if (!model?.$definition) refuse('defineFactory() takes a model class first.');
  const layers = [layerOf(defaults, {})];
  const plan = { Class: model, count: null, layers, parents: new Map(), afterCreating: [] };
  return factoryOn(plan, states ?? {});
}
