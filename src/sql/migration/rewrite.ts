import type { Cell, ColumnType, Row } from '../../data/schema-data.js';
import type { DeleteOperation, UpdateOperation } from '../../sync/protocol/wire.js';
import { type ColumnPlan, planOf, type TablePlan, type Upgrade } from './plan.js';

/** Gives the new cell for each old one. Only a database can run a step's SQL. */
export type Converter = (column: ColumnPlan, cells: readonly Cell[]) => Cell[];

export interface TableRows {
  readonly table: string;
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}

/** An operation of the wire or of the outbox, whose deletes hold whole rows. */
export type StoredOperation =
  | UpdateOperation
  | DeleteOperation
  | (TableRows & { readonly type: 'insert' | 'delete'; readonly overwrite?: readonly string[] });

type Amounts = NonNullable<UpdateOperation['by']>;

function tablePlan(table: string, upgrade: Upgrade): TablePlan | undefined {
  return planOf(upgrade).tables.find(({ from }) => from?.name === table);
}

/** A table's name after an upgrade, or null if the upgrade drops it. */
export function rewriteTableName(table: string, upgrade: Upgrade): string | null {
  return tablePlan(table, upgrade)?.to.name ?? null;
}

/** Takes the old names of both. Null if either was dropped. */
function rewriteColumnName(table: string, column: string, upgrade: Upgrade): string | null {
  const plan = tablePlan(table, upgrade)?.columns.find(({ from }) => from?.name === column);
  return plan?.to.name ?? null;
}

/**
 * The synced tables of which the server may hold values that the old schema had no place for, nulls
 * included, or of which it now keeps some to itself.
 */
export function tablesToRefetch(upgrade: Upgrade): string[] {
  const gained = ({ from, to }: ColumnPlan): boolean =>
    to.server === 'only'
      ? from !== null && from.server !== 'only'
      : !from || from.server === 'only' || (to.nullable && !from.nullable);
  return planOf(upgrade)
    .tables.filter(({ from, to, columns }) => to.sync && (!from?.sync || columns.some(gained)))
    .map(({ to }) => to.name);
}

/** The rows in their new shape, new columns included. Null if their table was dropped. */
export function rewriteRows(
  { table, columns, rows }: TableRows,
  upgrade: Upgrade,
  convert: Converter,
): TableRows | null {
  const plan = tablePlan(table, upgrade);
  if (!plan) return null;
  const kept = plan.columns.filter(({ from }) => !from || columns.includes(from.name));
  return {
    table: plan.to.name,
    columns: kept.map(({ to }) => to.name),
    rows: migrateRows(kept, columns, rows, convert),
  };
}

function migrateRows(
  kept: readonly ColumnPlan[],
  columns: readonly string[],
  rows: readonly Row[],
  convert: Converter,
): Row[] {
  const cellsByColumn = kept.map((column) => {
    const at = column.from ? columns.indexOf(column.from.name) : -1;
    const cells = rows.map((row) => (at < 0 ? column.fill : (row[at] ?? null)));
    return column.steps.length > 0 ? convert(column, cells) : cells;
  });
  return rows.map((_, at) => cellsByColumn.map((cells) => cells[at] ?? null));
}

/**
 * Rewrites operations that were made under an older schema, so that they fit the new one.
 * Operations with no table or no column left are dropped. Any other key of theirs is kept.
 */
export function rewriteOperations<T extends StoredOperation>(
  operations: readonly T[],
  upgrade: Upgrade,
  convert: Converter,
): T[] {
  return operations.flatMap((operation: StoredOperation): StoredOperation[] => {
    const plan = tablePlan(operation.table, upgrade);
    if (!plan) return [];
    if (operation.type === 'update') return rewriteUpdate(operation, plan, convert);
    if ('ids' in operation) return [{ ...operation, table: plan.to.name }];
    const overwrite = operation.overwrite?.flatMap(
      (column) => rewriteColumnName(operation.table, column, upgrade) ?? [],
    );
    const rows = rewriteRows(operation, upgrade, convert);
    return [{ ...operation, ...rows, ...(overwrite && { overwrite }) }];
  }) as T[];
}

function rewriteUpdate(
  { by = {}, ...operation }: UpdateOperation,
  plan: TablePlan,
  convert: Converter,
): UpdateOperation[] {
  const kept = operation.columns.flatMap(
    (name) => plan.columns.find(({ from }) => from?.name === name) ?? [],
  );
  if (kept.length === 0) return [];
  const side = (at: 1 | 2): Row[] =>
    migrateRows(
      kept,
      operation.columns,
      operation.rows.map((row) => row[at]),
      convert,
    );
  const [befores, afters] = [side(1), side(2)];
  const amounts = new Map(Object.entries(by));
  const columns = kept.map(({ to }) => to.name);

  // A conversion can turn one amount into a different one for each row.
  const groups = new Map<string, { by: Amounts; rows: UpdateOperation['rows'][number][] }>();
  for (const [index, [id]] of operation.rows.entries()) {
    const [before = [], after = []] = [befores[index], afters[index]];
    const entries = kept.flatMap(({ from, to, steps }, at) => {
      const old = amounts.get(from?.name ?? '');
      if (old === undefined) return [];
      const amount = steps.length ? difference(to.type, before[at], after[at]) : old;
      return amount === null ? [] : [[to.name, amount] as const];
    });
    const key = JSON.stringify(entries);
    const group = groups.get(key) ?? { by: Object.fromEntries(entries), rows: [] };
    groups.set(key, group);
    group.rows.push([id, before, after]);
  }
  return [...groups.values()].map(({ by, rows }) => ({
    ...operation,
    table: plan.to.name,
    columns,
    rows,
    ...(Object.keys(by).length > 0 && { by }),
  }));
}

/** Null where the change is no longer an amount, and so becomes a plain edit. */
function difference(type: ColumnType, before: Cell | undefined, after: Cell | undefined): Cell {
  if (after == null) return null;
  if (type === 'integer' || type === 'float') return Number(after) - Number(before ?? 0);
  if (type === 'bigint' || type === 'decimal') return String(BigInt(after) - BigInt(before ?? 0));
  return null;
}
