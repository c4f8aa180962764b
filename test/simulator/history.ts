import type { Cell, Cells } from '../../src/data/schema-data.js';
import type { Conflict } from '../../src/sync/protocol/wire.js';
import { isReusable, keyOf, type Rows } from './tables.js';

/** One thing that a write did to one row. */
export type Effect = { readonly key: string } & (
  | { readonly kind: 'create'; readonly cells: Cells }
  | { readonly kind: 'set'; readonly field: string; readonly value: Cell; readonly replaced: Cell }
  | { readonly kind: 'add'; readonly amount: number }
  | { readonly kind: 'delete' }
);

/** One committed transaction of a device or of the server. */
export interface Write {
  readonly actor: string;
  readonly effects: readonly Effect[];
  /** Whether it has been seen in its device's rejected list. */
  rejected: boolean;
  /** When it reached the server, by `History.tick`. Infinite until it has. */
  arrived: number;
}

export type Authored = Effect & { readonly write: Write };

/** Fields that no write of the simulator asks for. */
export const INCIDENTAL: ReadonlySet<string> = new Set([
  'created_at',
  'updated_at',
  'born_at',
  'about_id',
  'revision',
  'secret',
]);

/**
 * What a write did, judged only by the rows that it left, and so not by the outbox.
 *
 * @param between The rows after each statement of a transaction but the last. Deleting a reusable row
 * and creating it again can leave no trace on the device, and still matters to the server. So does
 * changing a unique key and changing it back.
 */
export function effectsOf(before: Rows, between: readonly Rows[], after: Rows): Effect[] {
  const states = [before, ...between, after];
  const steps = states.slice(1).flatMap((state, at) => effectsBetween(states[at]!, state));
  const eachStepCounts = (effect: Effect) =>
    isReusable(effect.key) ||
    (effect.kind === 'set' &&
      effect.field === 'slug' &&
      effect.key in before &&
      effect.key in after);
  return [
    ...effectsBetween(before, after).filter((effect) => !eachStepCounts(effect)),
    ...steps.filter(eachStepCounts),
  ];
}

function effectsBetween(before: Rows, after: Rows): Effect[] {
  const effects: Effect[] = [];
  for (const key of Object.keys(before)) if (!after[key]) effects.push({ key, kind: 'delete' });
  for (const [key, cells] of Object.entries(after)) {
    const old = before[key];
    if (!old) effects.push({ key, kind: 'create', cells });
    for (const [field, value] of old ? Object.entries(cells) : []) {
      if (value === old![field] || INCIDENTAL.has(field)) continue;
      if (field === 'votes') effects.push({ key, kind: 'add', amount: +value! - +old!.votes! });
      else effects.push({ key, kind: 'set', field, value, replaced: old![field]! });
    }
  }
  return effects;
}

/** Every write of a run, by row and in the order that they were made. */
export class History {
  readonly #byRow = new Map<string, Authored[]>();
  readonly #conflicts: (Conflict & { readonly actor: string })[] = [];
  #time = 0;
  #names = 0;
  #increments = 0;

  record(actor: string, effects: readonly Effect[]): Write {
    const write = { actor, effects, rejected: false, arrived: Number.POSITIVE_INFINITY };
    for (const effect of effects) {
      this.#byRow.set(effect.key, [...this.all(effect.key), { ...effect, write }]);
    }
    return write;
  }

  /** A later time than any before. Requests that reach the server together share one. */
  tick(): number {
    return ++this.#time;
  }

  /** Notes a conflict event that a device has heard. */
  told(actor: string, conflict: Conflict): void {
    this.#conflicts.push({ ...conflict, actor });
  }

  conflicts(key: string): (Conflict & { readonly actor: string })[] {
    return this.#conflicts.filter(({ table, id }) => keyOf(table, id) === key);
  }

  keys(): string[] {
    return [...this.#byRow.keys()];
  }

  all(key: string): readonly Authored[] {
    return this.#byRow.get(key) ?? [];
  }

  /** The effects that must hold: unrejected, and not from before their author created the row anew. */
  standing(key: string): Authored[] {
    let effects: Authored[] = [];
    for (const effect of this.all(key)) {
      const { actor, rejected } = effect.write;
      if (rejected) continue;
      if (effect.kind === 'create' && /^(tasks|comments)\//.test(key)) {
        effects = effects.filter(({ write }) => write.actor !== actor);
      }
      effects.push(effect);
    }
    return effects;
  }

  /** A text that no other write of the run uses. */
  name(prefix: string): string {
    return `${prefix}${this.#names++}`;
  }

  /** The next power of two, or zero once a counter has room for no more. */
  amount(): number {
    return this.#increments < 52 ? 2 ** this.#increments++ : 0;
  }
}
