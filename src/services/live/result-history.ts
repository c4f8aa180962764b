import type { Model } from '../../orm/model/model.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import { rowOf } from '../../orm/state/dirty.js';
import { isModel, stateOf } from '../../orm/state/model-state.js';

type Parts = Record<string, unknown>;

/** Each list as it was delivered, in case the app has since sorted it in place. */
const delivered = /* @__PURE__ */ new WeakMap<object, unknown[]>();

/** The results of one live query. Each shares with the one before whatever has not changed. */
export class ResultHistory {
  latest: unknown;
  #models = new Map<string, Model>();

  /** Makes `data` the latest result and freezes its models. If it equals the last, gives that. */
  adopt<T>(data: T): T {
    const known = this.#models;
    const models = new Map<string, Model>();
    const seen = new Map<object, unknown>();

    const share = (next: unknown, old: unknown): unknown => {
      if (typeof next !== 'object' || !next) return next;
      if (!seen.has(next)) {
        // Whatever leads back to itself counts as changed.
        seen.set(next, next);
        seen.set(next, isModel(next) ? shareModel(next, old) : equals(next, old) ? old : next);
      }
      return seen.get(next);
    };

    /** Also replaces each part of `next` that has not changed with the old one. */
    const equals = (next: object, old: unknown): boolean => {
      if (Array.isArray(next)) {
        const olds = delivered.get(old as object);
        const same = sameItems(next, olds);
        delivered.set(next, [...next]);
        return same;
      }
      if (isPlainObject(next)) return sameParts(next, isPlainObject(old) ? old : undefined);
      const alike = next.constructor === (old as object | undefined)?.constructor;
      if (next instanceof Date) return alike && +next === +(old as Date);
      if (next instanceof Uint8Array) return alike && sameCells(next, old as Uint8Array);
      if (next instanceof Set) return sameItems([...next], alike ? [...(old as [])] : undefined);
      if (!(next instanceof Map)) return false;
      const olds = alike ? (old as typeof next) : undefined;
      for (const [key, value] of next) next.set(key, share(value, olds?.get(key)));
      return !!olds && sameCells([...next].flat(), [...olds].flat());
    };

    const sameItems = (next: unknown[], olds: unknown[] | undefined): boolean => {
      let byId: Map<unknown, unknown> | undefined;
      next.forEach((item, at) => {
        let old = olds?.[at];
        if (idOf(item) !== idOf(old)) {
          byId ??= new Map(olds?.map((other) => [idOf(other), other]));
          old = byId.get(idOf(item));
        }
        const shared = share(item, old);
        if (shared !== item) Reflect.set(next, at, shared);
      });
      return !!olds && sameCells(next, olds);
    };

    /** Compares own properties, from the one at `first` on. */
    const sameParts = (next: object, old: object | undefined, first = 0): boolean => {
      const keys = Object.keys(next).slice(first);
      let same = !!old && sameCells(keys, Object.keys(old).slice(first));
      for (const key of keys) {
        const [value, before] = [(next as Parts)[key], (old as Parts | undefined)?.[key]];
        const shared = share(value, before);
        if (shared !== value) Reflect.set(next, key, shared);
        same &&= Object.is(shared, before);
      }
      return same;
    };

    const shareModel = (next: Model, there: unknown): Model => {
      const state = stateOf(next);
      // A model that the app loaded elsewhere stays the app's to edit.
      if (!state.scope?.tracker) return next;
      const key = keyOf(next);
      const old = isModel(there) && keyOf(there) === key ? there : known.get(key);
      const before = old && stateOf(old);
      state.pivot = share(state.pivot, before?.pivot) as Model | undefined;
      const sameLoaded = !state.loaded || sameParts(state.loaded, before?.loaded);
      const same =
        // After the fields come counts, sums and whatever the query itself added.
        sameParts(next, old, state.definition.fields.length) &&
        sameLoaded &&
        before?.frozen &&
        state.pivot === before.pivot &&
        sameCells(rowOf(next), rowOf(old as Model));
      const model = same ? (old as Model) : next;
      if (!same) state.frozen = true;
      models.set(key, model);
      return model;
    };

    this.latest = share(data, this.latest);
    this.#models = models;
    return this.latest as T;
  }
}

/** One row may come twice in a result, with other relations or through another pivot. */
function keyOf(model: Model): string {
  const { definition, loaded, pivot } = stateOf(model);
  return `${definition.table} ${Object.keys(loaded ?? {})} ${idOf(pivot)} ${model.id}`;
}

function idOf(value: unknown): unknown {
  return (value as Parts | null | undefined)?.id;
}

function sameCells(next: ArrayLike<unknown>, old: ArrayLike<unknown>): boolean {
  for (let at = 0; at < next.length; at++) if (!Object.is(next[at], old[at])) return false;
  return next.length === old.length;
}
