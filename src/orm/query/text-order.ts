import type { Ordering } from '../../data/query-tree.js';
import type { QueryState, Term } from './query-state.js';
import { invalidQuery, isPath, orderedTerm, resultState } from './terms.js';

/** The orderings of `state`, with the last one, which is by `name`, made to go by that text's sort key. */
export function lastAsText(state: QueryState, name: string): Ordering[] {
  const term = orderedTerm(resultState(state), name);
  return state.orderBy.map((each, at) => {
    if (at < state.orderBy.length - 1) return each;
    const { by } = each;
    if (
      by.kind === 'rank' ||
      by.kind === 'raw' ||
      by.kind === 'aggregate' ||
      (term.type !== 'text' && !isPath(term))
    ) {
      invalidQuery(`orderByText() takes a text field, which "${name}" is not. Use orderBy().`);
    }
    return { ...each, by: { kind: 'text-key', of: by } };
  });
}

/** The sort key of a text, as something that a cursor can resume from. */
export function textKeyTerm(term: Term): Term {
  return { ...term, name: `~${term.name}`, expression: { kind: 'text-key', of: term.expression } };
}
