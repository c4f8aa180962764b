import type { Expression, Ordering, SelectTree } from '../../data/query-tree.js';
import { allOf, conditionsOf, type QueryState } from './query-state.js';
import { column, invalidQuery, readable } from './terms.js';

const sameExpression = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** Whether the result's rows are groups or distinct values, and so have no id of their own. */
export function isSummary({ selection, distinct, groupBy }: QueryState): boolean {
  return (
    !!groupBy ||
    (!!selection && (!!distinct || selection.some((term) => term.expression.kind === 'aggregate')))
  );
}

/** The rows of the query in no order: all that a count or a mass write needs. */
export function unorderedTree(state: QueryState): SelectTree {
  const conditions = conditionsOf(state);
  // Absent clauses are left out, because each key costs time on the way to the worker.
  const tree: { -readonly [Key in keyof SelectTree]: SelectTree[Key] } = {
    table: state.definition.table,
  };
  if (conditions.length) tree.where = allOf(conditions);
  if (state.search) tree.search = state.search;
  if (state.groupBy) tree.groupBy = state.groupBy;
  if (state.having && isSummary(state)) tree.having = allOf(state.having);
  else if (state.having) tree.where = allOf([...conditions, ...state.having]);
  if (state.distinct && state.selection) tree.distinct = true;
  if (state.limit !== undefined) tree.limit = state.limit;
  if (state.offset) tree.offset = state.offset;
  return tree;
}

/** A total order, so that every backend gives the same rows in the same places. */
export function orderingOf(state: QueryState): readonly Ordering[] {
  const summary = isSummary(state);
  const given: readonly Ordering[] =
    state.search && !state.orderBy.length && !summary
      ? [{ by: { kind: 'rank' }, descending: false }]
      : state.orderBy;
  // Ties follow the last direction, which lets an index be read in one pass.
  const descending = given.at(-1)?.descending ?? false;
  const keys = summary ? summaryKeys(state) : [column('id')];
  const ties = keys.filter((key) => !given.some(({ by }) => sameExpression(by, key)));
  return [...given, ...ties.map((by) => ({ by, descending }))];
}

/** What tells a summary's rows apart. SQLite would pick any row for a column outside of these. */
function summaryKeys({ selection, groupBy, distinct, orderBy }: QueryState): readonly Expression[] {
  if (!selection) invalidQuery('A grouped query needs select(), to say what each group gives.');
  const selected = selection.map((term) => readable(term).expression);
  const plain = (expression: Ordering['by']) => expression.kind !== 'aggregate';
  const keys = groupBy ?? (selected.every(plain) ? selected : []);
  const allowed = distinct
    ? keys.filter((key) => selected.some((other) => sameExpression(key, other)))
    : keys;
  for (const used of [
    ...selected,
    ...orderBy.map(({ by }) => (by.kind === 'text-key' ? by.of : by)),
  ].filter(plain)) {
    // Raw SQL may hold an aggregate, as `count(*) desc` does.
    if (used.kind === 'raw' && groupBy && !distinct) continue;
    if (!allowed.some((key) => sameExpression(key, used))) {
      const name = used.kind === 'column' ? `"${used.name}"` : 'A computed value';
      invalidQuery(`${name} has no one value for each row here. Group by it, or aggregate it.`);
    }
  }
  return allowed;
}
