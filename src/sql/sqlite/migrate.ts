import { StorageError, UniqueViolationError } from '../../data/errors.js';
import type { SchemaData, TableData } from '../../data/schema-data.js';
import {
  type ColumnPlan,
  migrationFailed,
  planMigration,
  planOf,
  type TablePlan,
  type Upgrade,
} from '../migration/plan.js';
import { quoteName, quoteNames } from '../quote.js';
import { sameList } from '../table-keys.js';
import type { SqliteAccess } from './access.js';
import { migratedValue } from './convert.js';
import { asOnDevice, columnSql, createIndexes, createTable } from './ddl.js';
import { sqliteError } from './errors.js';
import { createSearchIndex, dropSearchIndex, searchTriggers } from './search-index.js';
import { createSortKeys, dropSortKeys, sortKeyTriggers } from './sort-keys.js';
import { installLetters } from './text-folding.js';

export interface MigrateOptions {
  /** The database is a client's, which holds no server-only values. */
  readonly device?: boolean;
  /** Leaves out a synced table's unique index where the rows break it, for the caller to build. */
  readonly deferKeys?: boolean;
}

/**
 * Brings the tables from `stored` to `next`, inside the caller's transaction, which must be rolled
 * back if this throws. An upgrade drops every trigger whose name starts with `_hf_`.
 *
 * @returns The upgrade, or null if there was nothing to do or the database was empty.
 */
export function migrateSqlite(
  access: SqliteAccess,
  stored: SchemaData | null,
  next: SchemaData,
  { device, deferKeys }: MigrateOptions = {},
): Upgrade | null {
  const upgrade = planMigration(stored, next);
  if (installLetters(access)) {
    for (const sql of stored?.tables.flatMap(searchAnew) ?? []) access.run(sql);
  }
  if (!upgrade) return null;
  const { tables, dropped } = planOf(upgrade);
  const shaped = (table: TableData): TableData => (device ? asOnDevice(table) : table);
  const changes = tables.map(({ from, to, columns }, at) =>
    changesOf({ from: from && shaped(from), to: shaped(to), columns }, `_hf_rebuilt_${at}`),
  );
  const deferrable = next.tables
    .filter(({ sync }) => deferKeys && sync)
    .flatMap((table) => [...createIndexes(table).values()]);
  try {
    const triggers = access.all(
      "SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB '_hf_*'",
    );
    // Old tables all go before new ones take their names, since two may have swapped.
    const statements = [
      ...triggers.map(([name]) => `DROP TRIGGER ${quoteName(String(name))}`),
      ...changes.flatMap(({ copy = [] }) => copy),
      ...dropped.flatMap(dropTable),
      ...changes.flatMap(({ drop = [] }) => drop),
      ...changes.flatMap(({ build }) => build),
      ...next.tables.flatMap(searchTriggers),
      ...next.tables.flatMap(sortKeyTriggers),
    ];
    for (const statement of statements) {
      try {
        access.run(statement);
      } catch (error) {
        const twins = sqliteError(error, next) instanceof UniqueViolationError;
        if (!twins || !deferrable.includes(statement)) throw error;
      }
    }
  } catch (error) {
    const cause = sqliteError(withRealNames(error, tables), next);
    throw cause instanceof StorageError ? cause : migrationFailed(upgrade, cause);
  }
  return stored && upgrade;
}

/** Replaces a search index that was built before the database had the table of letters. */
function searchAnew(table: TableData): string[] {
  return [...dropSearchIndex(table.name), ...createSearchIndex(table), ...searchTriggers(table)];
}

interface TableChanges {
  readonly copy?: string[];
  readonly drop?: string[];
  readonly build: string[];
}

function dropTable(table: TableData): string[] {
  return [
    `DROP TABLE ${quoteName(table.name)}`,
    ...dropSearchIndex(table.name),
    ...dropSortKeys(table),
  ];
}

function changesOf(plan: TablePlan, scratch: string): TableChanges {
  const { from, to, columns } = plan;
  const indexes = createIndexes(to);
  const derived = [...indexes.values(), ...createSearchIndex(to), ...createSortKeys(to)];
  if (!from) return { build: [createTable(to), ...derived] };

  if (needsRebuild(from, plan)) {
    const values = columns.map((column) =>
      migratedValue(column, column.from ? `old.${quoteName(column.from.name)}` : undefined),
    );
    const names = quoteNames(to.columns.map(({ name }) => name));
    return {
      copy: [
        createTable(to, scratch),
        `INSERT INTO ${scratch} (${names}) SELECT ${values.join(', ')} FROM ${quoteName(from.name)} AS old`,
      ],
      drop: dropTable(from),
      build: [`ALTER TABLE ${scratch} RENAME TO ${quoteName(to.name)}`, ...derived],
    };
  }

  const before = createIndexes(from);
  const searchChanged = !sameList(from.search, to.search);
  const sortChanged = !sameList(from.textIndexes ?? [], to.textIndexes ?? []);
  const added = to.columns.filter((_, at) => !columns[at]?.from);
  return {
    drop: [
      ...[...before.keys()]
        .filter((name) => !indexes.has(name))
        .map((name) => `DROP INDEX IF EXISTS ${quoteName(name)}`),
      ...(searchChanged ? dropSearchIndex(from.name) : []),
      ...(sortChanged ? dropSortKeys(from) : []),
    ],
    build: [
      ...added.map(
        (column) => `ALTER TABLE ${quoteName(to.name)} ADD COLUMN ${columnSql(to.name, column)}`,
      ),
      ...[...indexes].filter(([name]) => !before.has(name)).map(([, create]) => create),
      ...(searchChanged ? createSearchIndex(to) : []),
      ...(sortChanged ? createSortKeys(to) : []),
    ],
  };
}

/** In place, SQLite can do no more for us than add a column that holds its default. */
function needsRebuild(from: TableData, { to, columns }: TablePlan): boolean {
  const nullable = (table: TableData, name: string): boolean | undefined =>
    table.columns.find((column) => column.name === name)?.nullable;
  const inPlace = (column: ColumnPlan): boolean => {
    const { name } = column.to;
    if (column.steps.length > 0) return false;
    if (!column.from) return column.fill === (column.to.default ?? null);
    return column.from.name === name && nullable(from, name) === nullable(to, name);
  };
  const kept = columns.filter((column) => column.from);
  return from.name !== to.name || kept.length < from.columns.length || !columns.every(inPlace);
}

function withRealNames(error: unknown, tables: readonly TablePlan[]): unknown {
  if (!(error instanceof Error) || !error.message.includes('_hf_rebuilt_')) return error;
  return new Error(
    error.message.replace(/_hf_rebuilt_(\d+)/g, (name, at) => tables[at]?.to.name ?? name),
  );
}
