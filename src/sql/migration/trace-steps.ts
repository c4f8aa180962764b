import { SchemaError } from '../../data/errors.js';
import type { ColumnData, MigrationStep, SchemaData, TableData } from '../../data/schema-data.js';

export type ValueStep = Extract<MigrationStep, { kind: 'map-values' | 'convert-values' }>;

export interface TracedColumn {
  /** Null for a column that came with a version that this database skipped. */
  readonly from: ColumnData | null;
  readonly steps: ValueStep[];
}

export interface TracedTable {
  readonly from: TableData | null;
  readonly columns: Map<string, TracedColumn>;
}

/** Follows each stored table and column through the steps, to the name that it ends up with. */
export function traceSteps(
  stored: SchemaData,
  steps: readonly MigrationStep[],
): Map<string, TracedTable> {
  const tables = new Map<string, TracedTable>(
    stored.tables.map((from) => [
      from.name,
      { from, columns: new Map(from.columns.map((from) => [from.name, { from, steps: [] }])) },
    ]),
  );
  const table = (name: string): TracedTable =>
    entry(tables, name, { from: null, columns: new Map() });
  const column = (tableName: string, name: string): TracedColumn => {
    if (name === 'id') throw invalidStep(`The id of "${tableName}" cannot be migrated.`);
    return entry(table(tableName).columns, name, { from: null, steps: [] });
  };

  for (const step of steps) {
    checkStep(step);
    switch (step.kind) {
      case 'rename-table':
        rename(tables, step, table(step.from));
        renameMorphType(tables, step.from, step.to);
        break;
      case 'drop-table':
        tables.delete(step.table);
        break;
      case 'rename-column':
        rename(table(step.table).columns, step, column(step.table, step.from));
        break;
      case 'drop-column':
        column(step.table, step.column);
        table(step.table).columns.delete(step.column);
        break;
      default:
        column(step.table, step.column).steps.push(step);
    }
  }
  return tables;
}

function checkStep(step: MigrationStep): void {
  if (step.kind !== 'map-values') return;
  const isCell = (cell: unknown) =>
    cell === null || typeof cell === 'string' || Number.isFinite(cell);
  const isPair = (pair: unknown) => Array.isArray(pair) && pair.length === 2 && pair.every(isCell);
  if (!Array.isArray(step.pairs) || !step.pairs.every(isPair)) {
    throw invalidStep(
      `mapValues of "${step.table}"."${step.column}" takes a list of [from, to], each text, a number or null. A boolean is 0 or 1.`,
    );
  }
}

function invalidStep(message: string): SchemaError {
  return new SchemaError('migration_failed', `${message} Nothing was changed.`);
}

function entry<T>(map: Map<string, T>, name: string, otherwise: T): T {
  const found = map.get(name) ?? otherwise;
  map.set(name, found);
  return found;
}

function rename<T>(map: Map<string, T>, { from, to }: { from: string; to: string }, item: T): void {
  map.delete(from);
  if (map.has(to)) {
    throw invalidStep(`"${from}" cannot be renamed to "${to}", which exists. Drop that one first.`);
  }
  map.set(to, item);
}

/** A polymorphic reference stores its parent's table name, so it follows the rename. */
function renameMorphType(tables: Map<string, TracedTable>, from: string, to: string): void {
  for (const [table, traced] of tables) {
    for (const [column, { from: origin, steps }] of traced.columns) {
      if (!traced.from?.morphs.some((morph) => origin?.name === `${morph}_type`)) continue;
      steps.push({ kind: 'map-values', table, column, pairs: [[from, to]] });
    }
  }
}
