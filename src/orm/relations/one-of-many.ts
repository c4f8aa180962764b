import type { Condition } from '../../data/query-tree.js';
import {
  type AnyQuery,
  type EagerLoad,
  type ModelQueryState,
  resolved,
  unlinked,
} from '../model-query/model-query-state.js';
import { isNull } from '../query/conditions.js';
import { addCondition, derive, not, QUERY, seal } from '../query/query-state.js';
import { orderingOf, unorderedTree } from '../query/select-tree.js';
import { column, invalidQuery, orderedTerm } from '../query/terms.js';
import { constrained } from './eager-load.js';
import type { Link } from './link.js';

/**
 * Narrows a `hasOne` to the child with the highest or lowest values. The relation's clauses so far,
 * and `constrain`, say which children compete. Later clauses filter the one that was chosen.
 */
export function oneOfMany<Q extends AnyQuery>(
  relation: Q,
  extremes: Readonly<Record<string, unknown>>,
  constrain?: unknown,
): Q {
  const { link, orderBy, limit, offset } = relation[QUERY];
  if (link?.many) invalidQuery('ofMany() gives one row. Use it on a hasOne() or a morphOne().');
  let candidates = seal(constrained(relation, constrain as EagerLoad['constrain']));
  if (
    link?.chosen ||
    orderBy.length ||
    candidates[QUERY].orderBy.length ||
    limit !== undefined ||
    offset
  )
    invalidQuery(
      "ofMany() sets the order itself. Name each column in it: ofMany({ a: 'max', b: 'min' }).",
    );
  if (!Object.keys(extremes).length)
    invalidQuery("ofMany() needs a column: ofMany('price', 'max').");
  // Of several children with the same values, the one with the highest id is chosen.
  for (const [name, extreme] of Object.entries({ ...extremes, id: extremes.id ?? 'max' })) {
    if (!/^(max|min)$/i.test(String(extreme)))
      invalidQuery(`ofMany() takes 'max' or 'min' for "${name}", not "${String(extreme)}".`);
    const term = orderedTerm(candidates[QUERY], name);
    const ordering = { by: term.expression, descending: /max/i.test(String(extreme)) };
    candidates = derive(term.nullable ? addCondition(candidates, not(isNull(term))) : candidates, {
      orderBy: [...candidates[QUERY].orderBy, ordering],
    });
  }

  const chosen = ({ scope, guards, trashed, unscoped }: ModelQueryState): Condition => {
    const { key } = link as Link;
    // Where the query names its parents, only their children are ranked.
    const ties = guards.filter(
      (guard) => (guard.kind === 'compare' || guard.kind === 'in') && guard.left === key,
    );
    const own = candidates[QUERY];
    const changes = {
      scope,
      trashed: trashed ?? own.trashed,
      unscoped: [...unscoped, ...own.unscoped],
    };
    const state = resolved(unlinked(derive(candidates, changes), ...ties));
    const select = [column('id')];
    const query = { ...unorderedTree(state), select, orderBy: orderingOf(state), limit: 1 };
    return { kind: 'in-query', left: column('id'), query: { ...query, partitionBy: key } };
  };
  const { trashed, unscoped } = candidates[QUERY];
  return derive<AnyQuery>(seal(relation), {
    link: { ...(link as Link), chosen },
    trashed,
    unscoped,
  }) as Q;
}
