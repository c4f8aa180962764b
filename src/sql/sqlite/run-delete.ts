import { cascadeReach, type DeleteRule } from '../delete-graph.js';
import { quoteName } from '../quote.js';
import type { SqliteAccess } from './access.js';
import { LEAVING } from './delete-rules.js';

/** A Durable Object limits the length of a bound value. */
const IDS_AT_ONCE = 2000;

/** What a delete from one table must find out before it runs. */
export interface DeletePlan {
  readonly table: string;
  /** The tables that it reaches whose rows may `restrict` other rows that it reaches. */
  readonly holders: ReadonlySet<string>;
  /** The cascades that lead to them. */
  readonly paths: readonly DeleteRule[];
}

/**
 * Plans a delete whose result would otherwise depend on the order of the rows, and returns null for
 * any other. SQLite runs `onDelete` triggers after each row, so a cascade could remove a matching
 * row before it is counted, and a `restrict` rule could fire for a child that the same statement is
 * about to delete.
 */
export function planDelete(rules: readonly DeleteRule[], table: string): DeletePlan | null {
  const reached = cascadeReach(rules, table);
  const goes = (name: string): boolean => name === table || reached.has(name);
  const holders = new Set(
    rules
      .filter(({ action, parent, child }) => action === 'restrict' && goes(parent) && goes(child))
      .map(({ child }) => child),
  );
  if (holders.size === 0 && !reached.has(table)) return null;
  const paths = rules.filter(
    ({ action, child }) =>
      action === 'cascade' &&
      [child, ...cascadeReach(rules, child)].some((name) => holders.has(name)),
  );
  return { table, holders, paths };
}

/** Calls `remove`, which deletes the rows `ids` in one statement, with the leaving rows listed. */
export function runDelete(
  access: SqliteAccess,
  plan: DeletePlan,
  ids: readonly string[],
  remove: () => void,
): void {
  try {
    if (plan.holders.size > 0) listLeaving(access, plan, ids);
    remove();
  } finally {
    if (plan.holders.size > 0) access.run(`DELETE FROM ${LEAVING}`);
  }
}

function listLeaving(access: SqliteAccess, plan: DeletePlan, ids: readonly string[]): void {
  const found: [table: string, ids: readonly string[]][] = [[plan.table, ids]];
  // The list grows while it is walked, and ends because only rows not yet listed come back.
  for (const [table, all] of found) {
    for (let at = 0; at < all.length; at += IDS_AT_ONCE) {
      const added = access.all(
        `INSERT OR IGNORE INTO ${LEAVING} SELECT ?, value FROM json_each(?) RETURNING id`,
        [table, JSON.stringify(all.slice(at, at + IDS_AT_ONCE))],
      );
      for (const { parent, child, column } of plan.paths) {
        if (parent !== table) continue;
        const children = access.all(
          `SELECT "id" FROM ${quoteName(child)} WHERE ${quoteName(column)} IN (SELECT value FROM json_each(?))`,
          [JSON.stringify(added.flat())],
        );
        found.push([child, children.flat() as string[]]);
      }
    }
  }
}
