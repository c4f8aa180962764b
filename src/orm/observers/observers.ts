import { SchemaError } from '../../data/errors.js';
import { isObjectOrClass } from '../../data/is-class.js';
import type { Injectable } from '../../services/container/token.js';
import type { Model } from '../model/model.js';
import type { ModelDefinition } from '../schema/definition.js';
import { committedScope, extendChain } from '../scope/event-chain.js';
import { perDatabase, type Runtime } from '../scope/runtime.js';
import { type Scope, withScope } from '../scope/scope.js';
import { afterCommit } from '../scope/transaction.js';
import { stateOf } from '../state/model-state.js';
import type { ModelEvent, Observer, ObserverOptions, PivotChange } from './observer-types.js';

type Source = Observer | Injectable<Observer>;

interface Registration {
  readonly source: Source;
  readonly options?: ObserverOptions | undefined;
  /** An instance to read hooks from, since a class may declare them as fields. */
  sample?: Observer;
}

// Lists are replaced and never changed, so an observer may remove itself while it runs.
const registryOf = /* @__PURE__ */ perDatabase(() => new Map<string, readonly Registration[]>());

function registered(runtime: Runtime, definition: ModelDefinition): readonly Registration[] {
  const registry = registryOf(runtime);
  let list = registry.get(definition.table);
  if (!list) {
    const own = (definition.options.observers ?? []) as readonly Source[];
    list = own.map((source) => ({ source }));
    registry.set(definition.table, list);
  }
  return list;
}

function sampleOf(scope: Scope, entry: Registration): Observer {
  entry.sample ??= scope.runtime.resolve(scope.runtime.root, entry.source);
  return entry.sample;
}

function hears(scope: Scope, entry: Registration, events?: readonly ModelEvent[], pushed = false) {
  const sample = sampleOf(scope, entry);
  if (pushed && !(entry.options?.pushed ?? sample.pushed)) return false;
  return !events || events.some((event) => sample[event]);
}

export function observe(
  runtime: Runtime,
  definition: ModelDefinition,
  source: Source,
  options?: ObserverOptions,
): () => void {
  if (!isObjectOrClass(source)) {
    throw new SchemaError('invalid_observer', 'An observer is an object of hooks, or a class.');
  }
  const entry = { source, options };
  const replace = (change: (list: readonly Registration[]) => Registration[]) =>
    void registryOf(runtime).set(definition.table, change(registered(runtime, definition)));
  replace((list) => [...list, entry]);
  return () => replace((list) => list.filter((other) => other !== entry));
}

/** Whether anything would hear one of `events`, or with none given, any event of the model. */
export function isObserved(
  scope: Scope,
  Class: { readonly $definition: ModelDefinition },
  events?: readonly ModelEvent[],
  pushed?: boolean,
): boolean {
  return (
    !scope.quiet &&
    registered(scope.runtime, Class.$definition).some((entry) =>
      hears(scope, entry, events, pushed),
    )
  );
}

/** Runs the observers of one event in order. Resolves to false if one of them cancelled it. */
export async function fireModelEvent(
  scope: Scope,
  event: ModelEvent,
  model: Model,
  { pushed, pivot }: { pushed?: boolean | undefined; pivot?: PivotChange | undefined } = {},
): Promise<boolean> {
  if (scope.quiet) return true;
  const state = stateOf(model);
  const before = event.endsWith('ing');
  const run = (on: Scope, entry: Registration) =>
    withScope(on, { chain: extendChain(on, `${state.definition.table}.${event}`) }, async (tx) => {
      const { scope: previous, turn } = state;
      state.scope = tx;
      // A hook that saves on `db` by mistake must wait where the idle timeout can see it.
      if (tx.unit) state.turn = undefined;
      try {
        const observer = tx.runtime.resolve(tx, entry.source);
        return await observer[event]?.(model, tx.runtime.handleOf(tx), pivot as PivotChange);
      } finally {
        if (state.scope === tx) state.scope = previous;
        state.turn ??= turn;
      }
    });

  for (const entry of registered(scope.runtime, state.definition)) {
    if (!hears(scope, entry, [event], pushed)) continue;
    const deferred = entry.options?.afterCommit ?? entry.sample?.afterCommit;
    if (deferred && !before && event !== 'retrieved') {
      // The model may be saved again before the commit, and `wasChanged` must speak of this save.
      const { lastSave } = state;
      await afterCommit(scope, async () => {
        const latest = state.lastSave;
        state.lastSave = lastSave;
        await run(committedScope(scope), entry).finally(() => {
          if (state.lastSave === lastSave) state.lastSave = latest;
        });
      });
    } else if ((await run(scope, entry)) === false && before && event !== 'replicating') {
      return false;
    }
  }
  return true;
}
