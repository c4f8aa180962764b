import { ensure } from '../../data/ensure.js';

/**
 * A map from each key to a set of members, such as from a channel to the streams that follow it.
 */
export class MultiMap<Member> {
  readonly #byKey = new Map<string, Set<Member>>();

  add(member: Member, keys: Iterable<string>): void {
    for (const key of keys) ensure(this.#byKey, key, () => new Set()).add(member);
  }

  delete(member: Member, keys: Iterable<string>): void {
    for (const key of keys) {
      const members = this.#byKey.get(key);
      members?.delete(member);
      if (members?.size === 0) this.#byKey.delete(key);
    }
  }

  /** Those under any of the keys, each once. */
  underAny(keys: Iterable<string>): Set<Member> {
    const found = new Set<Member>();
    for (const key of keys) for (const member of this.#byKey.get(key) ?? []) found.add(member);
    return found;
  }
}
