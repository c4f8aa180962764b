import { HoldfastError } from '../../../data/errors.js';
import { type Scoped, scopeOf } from '../../../orm/scope/handle-scope.js';
import { perDatabase, type Runtime } from '../../../orm/scope/runtime.js';

/** What a factory's function is given for each row. Its random values are the same in every run. */
export interface FactoryContext {
  /** Counts this model's rows in this database, from 1. */
  readonly sequence: number;
  /** This row's place in its `count`, from 0. */
  readonly index: number;
  /** A number of this row's own, for `faker.seed(seed)`. */
  readonly seed: number;
  /** From 0 up to, but not including, 1. */
  random(): number;
  /** A whole number between the two, both included. */
  int(min: number, max: number): number;
  /** One of the choices, at random. */
  pick<T>(choices: readonly T[]): T;
}

const stateOf = perDatabase(() => ({ seed: 1, sequences: new Map<string, number>() }));

/**
 * Sets the seed of this database's factories, which is 1 at first, and restarts their sequences.
 *
 * @example
 * seedFactories(db, 42);
 */
export function seedFactories(db: Scoped, seed: number): void {
  if (!Number.isSafeInteger(seed)) {
    throw new HoldfastError('invalid_factory', 'A seed is a whole number.');
  }
  Object.assign(stateOf(scopeOf(db).runtime), { seed, sequences: new Map() });
}

/** FNV-1a, then an avalanche step so that texts which differ only at the end land far apart. */
function hash(text: string): number {
  let bits = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) bits = Math.imul(bits ^ text.charCodeAt(at), 0x01000193);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/**
 * The context for a model's next row. Each row has its own random numbers, so making more rows of
 * one model changes no other model's.
 */
export function nextContext(runtime: Runtime, table: string, index: number): FactoryContext {
  const state = stateOf(runtime);
  const sequence = (state.sequences.get(table) ?? 0) + 1;
  state.sequences.set(table, sequence);
  const seed = hash(`${state.seed}:${table}:${sequence}`);
  let draws = 0;
  const random = () => hash(`${seed}:${draws++}`) / 2 ** 32;
  const int = (min: number, max: number) => min + Math.floor(random() * (max - min + 1));
  const pick = <T>(choices: readonly T[]) => choices[int(0, choices.length - 1)] as T;
  return { sequence, index, seed, random, int, pick };
}
