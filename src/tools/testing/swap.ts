import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import { containerOf } from '../../services/container/container.js';
import type { Key } from '../../services/container/token.js';

/**
 * Makes a key resolve to `double`, whatever is bound to it. Returns a function that undoes this.
 * A singleton that was built earlier keeps the dependencies it was given.
 *
 * @example
 * const restore = swap(db, Mail, { send: async () => {} });
 */
export function swap<T>(db: Scoped, key: Key<T>, double: NoInfer<T>): () => void {
  const { swapped } = containerOf(scopeOf(db).runtime);
  const [had, previous] = [swapped.has(key), swapped.get(key)];
  swapped.set(key, double);
  return () => void (had ? swapped.set(key, previous) : swapped.delete(key));
}
