import type { SelectTree } from '../../data/query-tree.js';
import { type AcrossTables, QUERY, type Term } from '../query/query-state.js';
import { isSummary } from '../query/select-tree.js';
import { invalidQuery, termOf } from '../query/terms.js';
import { relatedValue } from '../relations/existence.js';
import { branchesOf, splitPath } from '../relations/relation-lookup.js';
import { type AnyQuery, type ModelQueryState, resolved } from './model-query-state.js';
import { rowsTree } from './read-rows.js';

/** The value at `'shop.owner.name'`: a subquery for each relation, null where it has no row. */
function relatedTerm({ scope, Class }: ModelQueryState, path: string): Term {
  const [name, rest] = splitPath(path);
  const [branch] = branchesOf(scope, Class, name);
  const link = branch?.[QUERY].link;
  if (!branch || !link || link.many || link.morph) {
    invalidQuery(
      `"${path}" must lead through relations to one row of one table, and "${name}" does not. Use with(), whereHas() or withMax().`,
    );
  }
  const { type, cast, scale, expression } = termOf(branch[QUERY], rest);
  const value = relatedValue(branch, expression);
  return { name: path, type, cast, scale, nullable: true, expression: value };
}

/** A query as a list of values: those of its one selected column, or else its ids. */
function list(outer: ModelQueryState, query: AnyQuery): [SelectTree, Term] {
  const state = resolved(query);
  if (state.scope && outer.scope && state.scope.runtime !== outer.scope.runtime) {
    invalidQuery('The query for the list is of another database. Pass its pluck() instead.');
  }
  const [term, other] = state.selection ?? [termOf(state, 'id')];
  if (!term || other) invalidQuery('A query that stands for a list must select() one column.');
  const { orderBy, lock, ...tree } = rowsTree({ ...state, selection: [term] });
  const ordered = tree.limit !== undefined || tree.offset || isSummary(state);
  return [ordered ? { ...tree, orderBy } : tree, term];
}

/** What the clauses of a model query use to reach other tables. */
export const acrossTables: AcrossTables = { relatedTerm, list };
