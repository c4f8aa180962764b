import type { Model } from '../model/model.js';
import type { AnyQuery } from '../model-query/model-query-state.js';
import { QUERY } from '../query/query-state.js';
import { stateOf } from '../state/model-state.js';
import type { Link } from './link.js';

/** The columns that a relation leads from and to. Its inverse has the same two the other way round. */
export function endsOf({ [QUERY]: { link, definition } }: AnyQuery): [string, string] {
  const { parent, parentKey, key, join } = link as Link;
  return join
    ? [`${join.table}.${key.name}`, `${join.table}.${join.column}`]
    : [`${stateOf(parent).definition.table}.${parentKey}`, `${definition.table}.${key.name}`];
}

/**
 * Ends a load that leads to itself. A row's relation is fetched once, and a later model of that row
 * shares the result, unless that would lead round in a circle: then it is left without.
 */
export class RecursiveLoad {
  readonly #firsts = new Map<string, Model>();
  /** For each later model: the relations that it waits for, with the model that has each. */
  readonly #repeats = new Map<Model, [name: string, first: Model][]>();

  /** Those of `parents` that the load `step` must be fetched for. */
  unseen(step: string, name: string, parents: readonly Model[], repeated: boolean): Model[] {
    const keyOf = (parent: Model) => `${step} ${parent.id}`;
    const fresh = parents.filter((parent) => {
      const first = repeated && this.#firsts.get(keyOf(parent));
      if (first) this.#repeats.set(parent, [...(this.#repeats.get(parent) ?? []), [name, first]]);
      return !first;
    });
    for (const parent of fresh) this.#firsts.set(keyOf(parent), parent);
    return fresh;
  }

  /** Fills in the later models, from the leaves up. What is on or above a cycle is never reached. */
  share(): void {
    const waiting = new Map<Model, number>();
    const above = new Map<Model, Model[]>([...this.#repeats.keys()].map((model) => [model, []]));
    for (const [model] of above) {
      const below = [
        ...Object.values(stateOf(model).loaded ?? {}).flatMap((found) => found ?? []),
        ...(this.#repeats.get(model) ?? []).map(([, first]) => first),
      ];
      waiting.set(model, below.length);
      for (const each of below) {
        if (!above.get(each)?.push(model)) above.set(each, [model]);
      }
    }
    const ready = [...waiting].flatMap(([model, count]) => (count ? [] : model));
    for (const model of ready) {
      const state = stateOf(model);
      for (const [name, first] of this.#repeats.get(model) ?? []) {
        const found = stateOf(first).loaded?.[name] ?? null;
        state.loaded = { ...state.loaded, [name]: Array.isArray(found) ? [...found] : found };
      }
      for (const parent of above.get(model) ?? []) {
        const left = (waiting.get(parent) as number) - 1;
        waiting.set(parent, left);
        if (!left) ready.push(parent);
      }
    }
  }
}
