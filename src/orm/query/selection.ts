import type { AggregateFunction } from '../../data/query-tree.js';
import { isPlainObject } from '../schema/json-cast.js';
import type { QueryState, Term } from './query-state.js';
import { aggregateTerm, invalidQuery, readable, selectedTerm } from './terms.js';

function namedTerm(state: QueryState, name: string, what: unknown): Term {
  if (typeof what === 'string') return { ...readable(selectedTerm(state, what)), name };
  const [entry, other] = isPlainObject(what) ? Object.entries(what) : [];
  if (!entry || other)
    invalidQuery(`"${name}" must be a column, or one aggregate such as { sum: 'votes' }.`);
  return aggregateTerm(state, name, entry[0] as AggregateFunction, entry[1] as string);
}

/** What `select()` changes. Later clauses can use a new name, but in `where` a column outranks it. */
export function selectionOf(
  state: QueryState,
  selectors: readonly unknown[],
): Pick<QueryState, 'selection' | 'computed'> {
  const selection = selectors
    .flat()
    .flatMap((selector) =>
      isPlainObject(selector)
        ? Object.entries(selector).map(([name, what]) => namedTerm(state, name, what))
        : selectedTerm(state, selector as string),
    );
  if (!selection.length) invalidQuery('select() needs a column.');
  return {
    selection,
    computed: [...state.computed, ...selection.filter(({ name }) => !state.definition.find(name))],
  };
}
