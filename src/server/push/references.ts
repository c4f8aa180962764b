import type { ColumnData } from '../../data/schema-data.js';
import type { Mutation, Operation } from '../../sync/protocol/wire.js';
import type { SyncedTables } from '../access/synced-table.js';
import { RowKeys } from '../core/row-keys.js';
import { idsOf, isId } from './check-shape.js';
import type { PushContext } from './push-context.js';
import { Rejected } from './rejection.js';

type ParentVisitor = (table: string, id: string, child: string) => void;

/** Visits the parents that an operation's cells name, in the columns that `wanted` picks. */
function eachParent(
  context: PushContext,
  operation: Operation,
  wanted: (column: ColumnData) => boolean,
  visit: ParentVisitor,
): void {
  if (operation.type === 'delete') return;
  const { data } = context.table(operation.table);
  for (const column of data.columns) {
    const at = operation.columns.indexOf(column.name);
    const morph = data.morphs.find((name) => `${name}_id` === column.name);
    if (at < 0 || !(column.references || morph) || !wanted(column)) continue;
    const typeAt = operation.columns.indexOf(`${morph}_type`);
    for (const row of operation.rows) {
      const cells = operation.type === 'insert' ? row : (row[2] as typeof row);
      const [table, id] = [column.references?.table ?? cells[typeAt], cells[at]];
      if (context.server.tables.has(table as string) && isId(id)) {
        visit(table as string, id, row[0] as string);
      }
    }
  }
}

/** Reads and locks, in a few statements and a fixed order, the rows that some mutations will need. */
export async function prefetch(
  context: PushContext,
  mutations: readonly Mutation[],
): Promise<void> {
  const [named, parents] = [new RowKeys(), new RowKeys()];
  for (const operation of mutations.flatMap(({ operations }) => operations)) {
    const { name, via } = context.table(operation.table);
    for (const id of idsOf(operation)) named.add(name, id);
    const needed = (column: ColumnData) =>
      !!column.references?.onDelete || column.name === via?.column;
    eachParent(context, operation, needed, (table, id) => parents.add(table, id));
  }
  for (const [name, ids] of named.byTable()) {
    const { via } = context.table(name);
    for (const row of await context.staged.load(name, ids)) {
      const parent = via?.parentOf(row);
      if (parent) parents.add(...parent);
    }
  }
  for (const [name, ids] of parents.byTable()) await context.staged.load(name, ids, 'share');
}

/** The rows that a mutation would create. */
export function createdBy(tables: SyncedTables, { operations }: Mutation): RowKeys {
  const created = new RowKeys();
  for (const operation of operations) {
    if (operation.type !== 'insert' || !tables.has(operation.table)) continue;
    for (const id of idsOf(operation)) if (isId(id)) created.add(operation.table, id);
  }
  return created;
}

/** The ids of all rows that some mutations change or refer to. */
export function idsNamedBy(context: PushContext, mutations: readonly Mutation[]): string[] {
  const ids = new Set<string>();
  for (const operation of mutations.flatMap(({ operations }) => operations)) {
    if (!context.server.tables.has(operation.table)) continue;
    for (const id of idsOf(operation)) if (isId(id)) ids.add(id);
    eachParent(
      context,
      operation,
      () => true,
      (_table, id) => ids.add(id),
    );
  }
  return [...ids];
}

/** Rejects a mutation that changes or refers to a row which only a rejected one would have made. */
export async function checkDependencies(
  context: PushContext,
  mutation: Mutation,
  rejectedCreates: RowKeys,
): Promise<void> {
  const own = createdBy(context.server.tables, mutation);
  for (const operation of mutation.operations) {
    const needs: Parameters<ParentVisitor>[] = [];
    const note: ParentVisitor = (table, id, child) => {
      if (rejectedCreates.has(table, id) && !own.has(table, id)) needs.push([table, id, child]);
    };
    for (const id of idsOf(operation)) note(operation.table, id, id);
    eachParent(context, operation, () => true, note);
    for (const [table, id, child] of needs) {
      if ((await context.staged.load(table, [id], 'share')).length > 0) continue;
      const message = `It needs a row of "${table}" from an earlier change that was rejected. Retry that one first.`;
      throw new Rejected('dependency', message, { table: operation.table, id: child });
    }
  }
}
