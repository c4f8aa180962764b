import { deriveScope, type Scope } from '../database/scope.js';
import { LimitError } from '../errors/errors.js';

const MAX_CHAIN = 100;

/** The chain of `scope` with one more event on it. Throws once it has run away. */
export function extendChain(scope: Scope, link: string): readonly string[] {
  const chain = [...scope.chain, link];
  if (chain.length > MAX_CHAIN) {
    const shown = [...chain.slice(0, 6), '…', ...chain.slice(-6)].join(' → ');
    throw new LimitError(
      'runaway_chain',
      `Events set each other off ${MAX_CHAIN} deep: ${shown}. Add a condition, or use saveQuietly().`,
    );
  }
  return chain;
}

/** Where work deferred from `scope` runs: outside its transaction, but for the same user. */
export function committedScope({ runtime, user, origin, quiet, chain }: Scope): Scope {
  return deriveScope(runtime.root, { user, origin, quiet, chain });
}
