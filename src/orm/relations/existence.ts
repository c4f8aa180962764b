import type {
  AggregateFunction,
  Comparison,
  Condition,
  Expression,
  SelectTree,
} from '../../data/query-tree.js';
import type { ModelClass } from '../model/model-types.js';
import {
  type AnyQuery,
  type EagerLoad,
  type ModelQueryState,
  resolved,
  unlinked,
} from '../model-query/model-query-state.js';
import { comparison } from '../query/conditions.js';
import { nested } from '../query/nesting.js';
import { applied, wholeNumber } from '../query/query-builder.js';
import { allOf, anyOf, derive, not, QUERY, type Term } from '../query/query-state.js';
import { orderingOf, unorderedTree } from '../query/select-tree.js';
import { aggregateTerm, column, equals, invalidQuery } from '../query/terms.js';
import { castOf } from '../schema/cast.js';
import { constrained } from './eager-load.js';
import type { Link } from './link.js';
import { branchesOf, branchesWith, splitPath } from './relation-lookup.js';

/**
 * Keeps `query` to the rows that its relation gives each parent, where those are not all that match:
 * the one row of a `hasOne`, or those within the relation's own limit.
 */
function amongGiven(branch: AnyQuery, query: AnyQuery): Condition[] {
  const { link, definition, limit, offset } = branch[QUERY];
  const { key, many, join, pivot, chosen } = link as Link;
  const single =
    chosen ||
    (!join && [['id'], ...definition.data.unique].some((names) => `${names}` === key.name));
  if (limit === undefined && !offset && (many || single)) return [];
  const { trashed, unscoped } = query[QUERY];
  // A nested select cannot name the joined table of the one around it, so there all parents are ranked.
  const tie: Condition[] = join
    ? []
    : [{ kind: 'compare-columns', left: key, op: '=', right: column(key.name, 'outer') }];
  const state = resolved(unlinked(derive(branch, { trashed, unscoped }), ...tie));
  const id = column('id', pivot && 'join');
  const given = {
    ...unorderedTree(state),
    ...(join && { join, partitionBy: key }),
    ...(!many && { limit: Math.min(limit ?? 1, 1) }),
    orderBy: orderingOf(state),
    select: [id],
  };
  return [{ kind: 'in-query', left: id, query: given }];
}

/** The related rows of the enclosing query's row. */
function correlated(branch: AnyQuery, select: Expression, ...more: Condition[]): SelectTree {
  const { key, parentKey, join, morph } = branch[QUERY].link as Link;
  const tie: Condition = {
    kind: 'compare-columns',
    left: key,
    op: '=',
    right: column(parentKey, 'outer'),
  };
  const type = morph ? [equals(column(morph.column, 'outer'), morph.type)] : [];
  const { limit, offset, ...tree } = unorderedTree(
    resolved(unlinked(branch, allOf([tie, ...type, ...more]))),
  );
  return { ...tree, ...(join && { join }), select: [select] };
}

/** A value of the one row that a to-one relation gives the enclosing query's row. */
export function relatedValue(branch: AnyQuery, value: Expression): Expression {
  return { kind: 'subquery', query: correlated(branch, value, ...amongGiven(branch, branch)) };
}

/** That the relation at the end of `path` has rows, or a number of them. */
export function hasCondition(
  state: ModelQueryState,
  path: string,
  constrain?: EagerLoad['constrain'],
  ...test: [] | [operator: unknown, count: number]
): Condition {
  return nested(() => relatedCondition(state, path, constrain, test));
}

function relatedCondition(
  state: ModelQueryState,
  path: string,
  constrain: EagerLoad['constrain'],
  test: [] | [operator: unknown, count: number],
): Condition {
  // The length decides, so an undefined count is never taken for 1.
  const [operator, count] = test.length ? test : ['>=', 1];
  const [name, rest] = splitPath(path);
  const branches = branchesOf(state.scope, state.Class, name);
  const op = comparison(operator);
  wholeNumber(count, 'count');
  // As in Eloquent, this means none anywhere along the path.
  if (rest && op === '<' && count === 1) return not(hasCondition(state, path, constrain));
  const each = (rest ? branchesWith(branches, rest) : branches).map((branch): Condition => {
    if (rest)
      return {
        kind: 'exists',
        query: correlated(
          branch,
          column('id'),
          hasCondition(branch[QUERY], rest, constrain, op, count),
          ...amongGiven(branch, branch),
        ),
      };
    if (branches.length > 1 && !(op === '>=' && count === 1))
      invalidQuery(`"${name}" is a morphTo, which has one row or none. Leave the count out.`);
    return countCondition(branch, constrain, op, count);
  });
  return anyOf(each);
}

function countCondition(
  branch: AnyQuery,
  constrain: EagerLoad['constrain'],
  op: Comparison,
  count: number,
): Condition {
  const query = constrained(branch, constrain);
  const given = amongGiven(branch, query);
  if (op === '>=' && count === 1)
    return { kind: 'exists', query: correlated(query, column('id'), ...given) };
  const counted = correlated(query, { kind: 'aggregate', fn: 'count' }, ...given);
  return { kind: 'compare', left: { kind: 'subquery', query: counted }, op, value: count };
}

/**
 * That a row's `morphTo` has one of `types`, and an owner that fits. A type is a model, a stored
 * type, or `'*'` for all that the relation lists.
 */
export function morphCondition(
  state: ModelQueryState,
  name: string,
  types: unknown,
  constrain: unknown,
  ...test: [] | [operator: unknown, count: number]
): Condition {
  const [operator, count] = test.length ? test : ['>=', 1];
  const [op, number] = [comparison(operator), wholeNumber(count, 'count')];
  const branches = branchesOf(state.scope, state.Class, name);
  const morphOf = (branch: AnyQuery) =>
    branch[QUERY].link?.morph ?? invalidQuery(`"${name}" is not a morphTo. Use whereHas().`);
  const listed = branches.map((branch) => morphOf(branch).type);
  const wanted = [types].flat().flatMap((type) => {
    const definition = (type as ModelClass | null)?.$definition;
    const found = branches.filter(
      (branch, at) =>
        type === '*' || type === listed[at] || definition === branch[QUERY].definition,
    );
    return found.length
      ? found
      : invalidQuery(
          `The morphTo "${name}" has no type "${definition?.table ?? String(type)}". It lists ${listed.join(', ')}.`,
        );
  });
  const each = [...new Set(wanted)].map((branch) => {
    const { column: typeColumn, type } = morphOf(branch);
    const narrow = constrain ? (query: AnyQuery) => applied(constrain, query, type) : undefined;
    const fits = nested(() => countCondition(branch, narrow, op, number));
    return allOf([equals(typeColumn, type), fits]);
  });
  return anyOf(each);
}

/** An aggregate of a relation as a computed value. `relation` may be `'tasks as open_tasks'`. */
export function relationAggregate(
  state: ModelQueryState,
  { path, constrain }: EagerLoad,
  fn: AggregateFunction | 'exists',
  source = '*',
): Term {
  const [name = '', alias = `${name}_${fn}${source === '*' ? '' : `_${source}`}`] =
    String(path).split(' as ');
  if (state.definition.find(alias) || alias in state.Class.prototype)
    invalidQuery(`"${alias}" is taken. Write "${name} as another_name".`);
  const [branch, other] = branchesOf(state.scope, state.Class, name);
  if (!branch || other) invalidQuery(`"${name}" is a morphTo, so it has no ${fn}. Use has().`);
  const query = constrained(branch, constrain);
  if (fn === 'exists') {
    const rows = correlated(query, column('id'), ...amongGiven(branch, query));
    // A count of at most one row is 0 or 1, which is the cell of a boolean.
    const expression = { kind: 'subquery', query: { ...rows, limit: 1, reduce: 'count' } } as const;
    return { name: alias, expression, type: 'integer', nullable: false, cast: castOf('boolean') };
  }
  const term = aggregateTerm(query[QUERY], alias, fn, source);
  const rows = correlated(query, term.expression, ...amongGiven(branch, query));
  return { ...term, expression: { kind: 'subquery', query: rows } };
}
