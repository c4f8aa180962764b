import type { Condition } from '../../data/query-tree.js';
import type { Cells } from '../../data/schema-data.js';
import { trashCells, trashColumn } from '../model/delete.js';
import { atomically } from '../model/lifecycle.js';
import type { Increments } from '../model/persist.js';
import { checkRules, rulesOver, verifyCells } from '../model/validate.js';
import { derive, QUERY } from '../query/query-state.js';
import { isSummary, orderingOf } from '../query/select-tree.js';
import { column, invalidQuery } from '../query/terms.js';
import type { Scope } from '../scope/scope.js';
import { mayOverstep } from '../state/amounts.js';
import { boundScope, stateOf } from '../state/model-state.js';
import { type AnyQuery, type ModelQueryState, resolved } from './model-query-state.js';
import { sourceTree } from './read-rows.js';

/** The condition that picks a query's rows for a write, which has no join, search or limit. */
export function target(
  state: ModelQueryState,
  ...more: Condition[]
): { table: string; where?: Condition } {
  if (isSummary(state))
    invalidQuery('A grouped or distinct query has no rows of its own to write.');
  if (state.link) stateOf(state.link.parent).sources = undefined;
  const tree = sourceTree({ ...state, guards: [...state.guards, ...more] });
  const { table, where, ...rest } = tree;
  if (!Object.keys(rest).length) return tree;
  const query = { ...tree, orderBy: orderingOf(state), select: [column('id')] };
  return { table, where: { kind: 'in-query', left: column('id'), query } };
}

/** The timestamp for the rows that an update of `set` changes. */
export function touchCells(state: ModelQueryState, set: Cells): Cells {
  const { updatedAt } = state.definition.data;
  const now = boundScope(state).runtime.clock.now();
  return updatedAt && !(updatedAt in set) ? { [updatedAt]: now } : {};
}

export async function updateRows(
  state: ModelQueryState,
  set: Cells,
  increment?: Increments,
  touch = touchCells(state, set),
): Promise<number> {
  const { definition } = state;
  const scope = boundScope(state);
  const added = Object.keys(increment ?? {});
  const written = [...Object.keys(set), ...added];
  if (!written.length) return 0;
  const tree = {
    kind: 'update',
    ...target(state),
    set,
    touch,
    ...(increment && { increment }),
  } as const;
  if (!rulesOver(definition, written).length && !mayOverstep(definition, increment)) {
    return (await scope.session.write(tree)).count;
  }
  return atomically(scope, definition, async (tx: Scope) => {
    const { count, rows = [] } = await tx.session.write({ ...tree, returning: definition.columns });
    for (const row of rows) verifyCells(definition, row, added);
    await checkRules(tx, definition, rows, written);
    return count;
  });
}

export async function deleteRows(query: AnyQuery, force: boolean, ...ids: []): Promise<number> {
  // Eloquent's `delete(id)` must not pass for a delete of every row.
  if (ids.length) invalidQuery('delete() takes no id. Use where().');
  const { definition, trashed } = query[QUERY];
  const scope = boundScope(query[QUERY]);
  const { deletedAt } = definition.data;
  const tree =
    force || !deletedAt
      ? ({
          kind: 'delete',
          ...target(resolved(derive(query, { trashed: trashed ?? 'with' }))),
        } as const)
      : ({
          kind: 'update',
          ...target(resolved(query), { kind: 'null', left: column(deletedAt) }),
          set: trashCells(scope, definition),
        } as const);
  return (await scope.session.write(tree)).count;
}

export async function restoreRows(query: AnyQuery): Promise<number> {
  return updateRows(resolved(derive(query, { trashed: 'only' })), {
    [trashColumn(query[QUERY].definition)]: null,
  });
}
