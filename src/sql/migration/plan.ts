import { SchemaError } from '../../data/errors.js';
import type {
  Cell,
  ColumnData,
  MigrationStep,
  SchemaData,
  TableData,
} from '../../data/schema-data.js';
import { differingTables } from './schema-identity.js';
import { type TracedColumn, type TracedTable, traceSteps, type ValueStep } from './trace-steps.js';

export interface Upgrade {
  readonly from: SchemaData;
  readonly to: SchemaData;
  readonly steps: readonly MigrationStep[];
}

/** A column's values are those of `from`, or else `fill`, passed through `steps`. */
export interface ColumnPlan {
  readonly from: ColumnData | null;
  readonly to: ColumnData;
  readonly fill: Cell;
  readonly steps: readonly ValueStep[];
}

export interface TablePlan {
  /** Null for a new table. */
  readonly from: TableData | null;
  readonly to: TableData;
  readonly columns: readonly ColumnPlan[];
}

/** Where everything in the new schema comes from. However many versions it spans, it is one pass. */
export interface MigrationPlan {
  readonly tables: readonly TablePlan[];
  readonly dropped: readonly TableData[];
}

/** What a database without tables holds. */
const NO_SCHEMA: SchemaData = { version: 0, tables: [], migrations: [] };

/** The migration steps that lead from `fromVersion` to the schema's own version, in order. */
export function stepsBetween(schema: SchemaData, fromVersion: number): MigrationStep[] {
  return schema.migrations
    .filter(({ version }) => version > fromVersion && version <= schema.version)
    .flatMap(({ steps }) => steps);
}

/**
 * Works out how to bring a database from the `stored` schema to `next`, for either dialect. Null if
 * `stored` already is `next`. Throws a `SchemaError` if it cannot be brought there.
 */
export function planMigration(stored: SchemaData | null, next: SchemaData): Upgrade | null {
  if (!stored) return { from: NO_SCHEMA, to: next, steps: [] };
  if (stored.version > next.version) {
    throw new SchemaError(
      'schema_downgrade',
      `The database is at schema version ${stored.version} and this code at ${next.version}. Load the newer code.`,
    );
  }
  if (stored.version === next.version) {
    const own = ({ tables }: SchemaData): TableData[] => tables.filter((table) => !table.internal);
    const changed = differingTables(own(stored), own(next));
    if (changed.length > 0) {
      throw new SchemaError(
        'schema_changed',
        `The definition of "${changed.join('", "')}" differs from the stored one, and the schema is still at version ${next.version}. Raise it to ${next.version + 1}.`,
      );
    }
    const same = differingTables(stored.tables, next.tables).length === 0;
    if (same && columnOrder(stored) === columnOrder(next)) return null;
  }
  const upgrade = { from: stored, to: next, steps: stepsBetween(next, stored.version) };
  planOf(upgrade);
  return upgrade;
}

/** Rows that are kept by position must be rewritten when fields change places. */
function columnOrder({ tables }: SchemaData): string {
  const lists = tables.map((table) => [table.name, ...table.columns.map(({ name }) => name)]);
  return lists.sort().join(';');
}

const plans = new WeakMap<Upgrade, MigrationPlan>();

/** What an upgrade does to each table and column. It is worked out once for each upgrade. */
export function planOf(upgrade: Upgrade): MigrationPlan {
  const known = plans.get(upgrade);
  if (known) return known;
  const traced = traceSteps(upgrade.from, upgrade.steps);
  const problems: string[] = [];
  const tables = upgrade.to.tables.map((to) => planTable(traced.get(to.name), to, problems));
  for (const [name, { from }] of traced) {
    if (tables.some(({ to }) => to.name === name)) continue;
    if (from?.internal) throw newerLibrary();
    problems.push(
      from
        ? `The table "${name}" is gone: declare m.dropTable or m.renameTable.`
        : `A step names the table "${name}", which does not exist.`,
    );
  }
  if (problems.length > 0) {
    throw new SchemaError(
      'migration_needed',
      `The database cannot go from schema version ${upgrade.from.version} to ${upgrade.to.version}, and was left as it is. ${problems.join(' ')}`,
    );
  }
  const dropped = upgrade.from.tables.filter((table) => !tables.some(({ from }) => from === table));
  const plan = { tables, dropped };
  plans.set(upgrade, plan);
  return plan;
}

function newerLibrary(): SchemaError {
  return new SchemaError(
    'schema_downgrade',
    'The database was written by a newer version of Holdfast. Update the package.',
  );
}

function planTable(traced: TracedTable | undefined, to: TableData, problems: string[]): TablePlan {
  const from = traced?.from ?? null;
  const columns = to.columns.map((column) => planColumn(traced?.columns.get(column.name), column));
  for (const [name, column] of traced?.columns ?? []) {
    if (to.columns.some((kept) => kept.name === name)) continue;
    if (to.internal) throw newerLibrary();
    problems.push(
      column.from
        ? `"${to.name}"."${name}" is gone: declare m.dropColumn or m.renameColumn.`
        : `A step names "${to.name}"."${name}", which does not exist.`,
    );
  }
  for (const column of from ? columns : []) {
    const problem = columnProblem(column);
    if (problem) problems.push(`"${to.name}"."${column.to.name}" ${problem}.`);
  }
  return { from, to, columns };
}

function planColumn(traced: TracedColumn | undefined, to: ColumnData): ColumnPlan {
  const steps = traced?.steps ?? [];
  if (traced?.from) return { from: traced.from, to, fill: null, steps };
  for (const [at, step] of steps.entries()) {
    const pair = step.kind === 'map-values' && step.pairs.find(([from]) => from === null);
    if (pair) return { from: null, to, fill: pair[1], steps: steps.slice(at + 1) };
  }
  // Today's default is already in today's form, so no step applies to it.
  if (to.default != null) return { from: null, to, fill: to.default, steps: [] };
  return { from: null, to, fill: null, steps: steps.filter(isConversion) };
}

/** Whether a step is a `convert-values` step. */
export function isConversion(step: ValueStep): boolean {
  return step.kind === 'convert-values';
}

function columnProblem({ from, to, fill, steps }: ColumnPlan): string | null {
  const sealed = to.type === 'encrypted';
  // The database has no key, so whatever it wrote there could never be read.
  const unsealed = from && (from.type === 'encrypted') !== sealed;
  if (unsealed || (sealed && !from && (!to.nullable || fill !== null))) {
    return 'cannot be encrypted or decrypted by a migration: add a new nullable field, and fill it through the models';
  }
  if (!from) {
    return to.nullable || fill !== null || steps.length > 0
      ? null
      : 'is new and required: give it a default, make it nullable, or fill it by mapping null with m.mapValues';
  }
  if ((from.type !== to.type || from.scale !== to.scale) && !steps.some(isConversion)) {
    return `changes from ${typeName(from)} to ${typeName(to)}: declare m.convertValues`;
  }
  const fillsNull = (step: ValueStep): boolean =>
    step.kind !== 'map-values' || step.pairs.some(([from]) => from === null);
  return from.nullable && !to.nullable && !steps.some(fillsNull)
    ? 'is no longer nullable: say what null becomes with m.mapValues'
    : null;
}

function typeName({ type, scale }: ColumnData): string {
  return scale === undefined ? type : `${type}(${scale})`;
}

/** The error for a plan that the stored rows, or a step's SQL, made fail. */
export function migrationFailed({ from, to }: Upgrade, cause: Error): SchemaError {
  const task =
    from === NO_SCHEMA
      ? 'The tables could not be created'
      : `The migration from schema version ${from.version} to ${to.version} failed`;
  return new SchemaError('migration_failed', `${task}, and nothing was changed. ${cause.message}`, {
    cause,
  });
}
