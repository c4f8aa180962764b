import type {
  ColumnExpression,
  Condition,
  Expression,
  Ordering,
  SelectTree,
} from '../../data/query-tree.js';
import { invalidQuery } from './context.js';

/**
 * What a select groups by: an empty list for one group of all rows, and null for no grouping.
 * DISTINCT over plain columns is a grouping too, which can then be sorted, counted and partitioned
 * in the same way on every database.
 */
export function groupingOf(tree: SelectTree): readonly Expression[] | null {
  const { select, groupBy } = tree;
  if (groupBy?.length) return groupBy;
  if (tree.having || select?.some(({ kind }) => kind === 'aggregate')) return [];
  if (tree.distinct && select?.length && select.every(({ kind }) => kind === 'column')) {
    return select;
  }
  return null;
}

/**
 * Refuses a grouped select that uses a column which is neither grouped nor aggregated. SQLite would
 * answer with the value of some row of the group, and PostgreSQL with an error.
 */
export function checkGrouped(used: readonly Ordering['by'][], groups: readonly Expression[]): void {
  const columns = groups.filter((group) => group.kind === 'column');
  for (const each of used) {
    const column = each.kind === 'text-key' ? each.of : each;
    if (column.kind !== 'column' || column.from === 'outer') continue;
    if (columns.some((group) => determines(group, column))) continue;
    throw invalidQuery(
      `"${column.name}" has no single value in a grouped or distinct result. Group by it, or use an aggregate of it.`,
    );
  }
}

/** What a condition looks at. */
export function tested(condition: Condition | undefined): Expression[] {
  if (!condition || condition.kind === 'exists' || condition.kind === 'raw') return [];
  if ('conditions' in condition) return condition.conditions.flatMap(tested);
  if (condition.kind === 'not') return tested(condition.condition);
  return 'right' in condition ? [condition.left, condition.right] : [condition.left];
}

function determines(group: ColumnExpression, column: ColumnExpression): boolean {
  if (group.from !== column.from) return false;
  if (group.name === 'id') return true;
  return group.name === column.name && JSON.stringify(group.path) === JSON.stringify(column.path);
}
