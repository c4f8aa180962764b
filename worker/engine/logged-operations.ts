import type { WriteTree } from '../../src/data/query-tree.js';
import type { Cell, Row } from '../../src/data/schema-data.js';
import {
  incrementsOf,
  type LoggedOperation,
  overwriteOf,
} from '../../src/sync/operations/logged-operation.js';
import type { Change, PartialRow, StatementChanges } from './change.js';

/** Changes of one shape, which become one operation. */
interface Group {
  readonly first: Change;
  readonly tree: WriteTree | null;
  readonly changes: Change[];
  /** Kept where one statement can update a row twice, which one operation must not. */
  readonly ids: Set<string> | null;
}

/** How many groups back a change looks for one of its own shape. */
const LOOK_BACK = 16;

/**
 * Turns the row changes that a transaction made to synced tables into operations for the outbox. It
 * keeps their order, and groups changes of one shape into one operation.
 */
export function loggedOperations(statements: readonly StatementChanges[]): LoggedOperation[] {
  const groups: Group[] = [];
  for (const { tree, changes } of statements) {
    const start = groups.length;
    for (const change of changes) {
      if (!change.table.sync) continue;
      let group = findGroup(groups, start, change, tree);
      if (!group) {
        const repeats = change.changed !== null && tree?.kind !== 'update';
        group = { first: change, tree, changes: [], ids: repeats ? new Set() : null };
        groups.push(group);
      }
      group.changes.push(change);
      group.ids?.add(change.id);
    }
  }
  return groups.map(operationOf);
}

function findGroup(
  groups: readonly Group[],
  start: number,
  change: Change,
  tree: WriteTree | null,
): Group | undefined {
  const last = groups.at(-1);
  if (groups.length === start) {
    // Across statements only inserts join, as when observers make a bulk create go row by row.
    const joins = last && !change.before && sameShape(last.first, change);
    return joins && String(overwriteOf(last.tree)) === String(overwriteOf(tree)) ? last : undefined;
  }
  for (let at = groups.length - 1; at >= Math.max(start, groups.length - LOOK_BACK); at--) {
    const group = groups[at] as Group;
    if (sameShape(group.first, change)) return group.ids?.has(change.id) ? undefined : group;
    if (!commute(group.first, change)) break;
  }
  return undefined;
}

function sameShape(a: Change, b: Change): boolean {
  if (a.table !== b.table || a.derived !== b.derived) return false;
  if (!a.changed || !b.changed) return !a.before === !b.before && !a.after === !b.after;
  const { changed } = b;
  return a.changed.length === changed.length && a.changed.every((at, n) => at === changed[n]);
}

/** A cascade alternates between parents and children, which would make an operation for each row. */
function commute(a: Change, b: Change): boolean {
  if (!a.derived && !b.derived) return false;
  return a.table !== b.table || (!a.after && !b.after);
}

function operationOf({ first, tree, changes }: Group): LoggedOperation {
  const table = first.table.name;
  const names = first.table.columns.map((column) => column.name);
  const derived = first.derived ? ({ derived: true } as const) : undefined;
  const { changed } = first;
  if (!first.before) {
    const rows = changes.map((change) => change.after as Row);
    const overwrite = overwriteOf(tree);
    return { type: 'insert', table, columns: names, rows, ...(overwrite && { overwrite }) };
  }
  if (!changed) {
    const rows = changes.map((change) => change.before as Row);
    return { type: 'delete', table, columns: names, rows, ...derived };
  }
  const columns = changed.map((at) => names[at] as string);
  const pick = (row: PartialRow | null) => changed.map((at) => row?.[at] as Cell);
  const rows = changes.map(({ id, before, after }) => [id, pick(before), pick(after)] as const);
  const by = incrementsOf(tree, columns);
  return { type: 'update', table, columns, rows, ...(by && { by }), ...derived };
}
