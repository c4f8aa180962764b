import { LimitError } from '../../data/errors.js';
import { deriveScope, type Scope } from './scope.js';

const MAX_CHAIN = 100;

/** The links that have run away, shared by all chains that grew from one first event. */
const runaways = /* @__PURE__ */ new WeakMap<readonly string[], Map<string, LimitError>>();

/** The chain of `scope` with one more event on it. Throws once it has run away. */
export function extendChain(scope: Scope, link: string): readonly string[] {
  const chain = [...scope.chain, link];
  const stopped = runaways.get(scope.chain) ?? new Map<string, LimitError>();
  runaways.set(chain, stopped);
  if (chain.length > MAX_CHAIN && !stopped.has(link)) {
    const shown = [...chain.slice(0, 6), '…', ...chain.slice(-6)].join(' → ');
    const error = new LimitError(
      'runaway_chain',
      `Events set each other off ${MAX_CHAIN} deep: ${shown}. Add a condition, or use saveQuietly().`,
    );
    // After-commit failures do not unwind the chain, so each of its branches would run away anew.
    for (const looping of chain.slice(MAX_CHAIN / 2)) stopped.set(looping, error);
  }
  if (stopped.has(link)) throw stopped.get(link);
  return chain;
}

/** Where work deferred from `scope` runs: outside its transaction, but for the same user. */
export function committedScope({ runtime, user, origin, quiet, chain, job }: Scope): Scope {
  return deriveScope(runtime.root, { user, origin, quiet, chain, job });
}
