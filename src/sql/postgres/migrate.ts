import type { ColumnData, TableData } from '../../data/schema-data.js';
import { type ColumnPlan, planOf, type TablePlan, type Upgrade } from '../migration/plan.js';
import { quoteName } from '../quote.js';
import { literalSql, textLiteral } from './cells.js';
import { migratedValue } from './convert.js';
import { checkSql, columnType, createIndexes, createTable, typeSql } from './ddl.js';

type KeptTable = TablePlan & { readonly from: TableData };

/**
 * The statements of an upgrade, for one transaction. Tables are altered in place, so the grants,
 * views and indexes that others have put on them stay.
 */
export function migrationStatements(upgrade: Upgrade): string[] {
  const { tables, dropped } = planOf(upgrade);
  const kept = tables.filter((plan): plan is KeptTable => plan.from !== null);
  const indexes = tables.map(indexChanges);
  const moves = kept.map(({ from, to }) => [from.name, to.name] as const);
  return [
    ...indexes.flatMap(({ drop }) => drop),
    ...dropped.map(({ name }) => `DROP TABLE ${quoteName(name)}`),
    ...renames(moves, (from, to) => `ALTER TABLE ${from} RENAME TO ${to}`),
    ...kept.flatMap(alterColumns),
    ...tables.filter(({ from }) => !from).map(({ to }) => createTable(to)),
    ...indexes.flatMap(({ create }) => create),
  ];
}

/** Goes by way of spare names, since two may have swapped. */
function renames(
  pairs: readonly (readonly [from: string, to: string])[],
  rename: (from: string, to: string) => string,
): string[] {
  const moved = pairs.filter(([from, to]) => from !== to);
  return [
    ...moved.map(([from], at) => rename(quoteName(from), `_hf_moving_${at}`)),
    ...moved.map(([, to], at) => rename(`_hf_moving_${at}`, quoteName(to))),
  ];
}

function indexChanges({ from, to, columns }: TablePlan): { drop: string[]; create: string[] } {
  const [before, after] = [
    from ? createIndexes(from) : new Map<string, string>(),
    createIndexes(to),
  ];
  // The same definition covers other values once a column has moved or been rewritten.
  const reshaped = columns.some((column) =>
    column.from
      ? column.from.name !== column.to.name || column.steps.length > 0
      : from?.columns.some(({ name }) => name === column.to.name),
  );
  const stays = (name: string): boolean => !reshaped && before.get(name) === after.get(name);
  return {
    drop: [...before.keys()]
      .filter((name) => !stays(name))
      .map((name) => `DROP INDEX IF EXISTS ${quoteName(name)}`),
    create: [...after].filter(([name]) => !stays(name)).map(([, create]) => create),
  };
}

function alterColumns({ from, to, columns }: KeptTable): string[] {
  const alter = (action: string): string => `ALTER TABLE ${quoteName(to.name)} ${action}`;
  const untouched = (column: ColumnPlan): boolean =>
    column.from?.name === column.to.name && column.steps.length === 0;
  const origin = (column: ColumnData) => columns.find((plan) => plan.from === column);
  const moves = columns.flatMap(({ from, to }) => (from ? [[from.name, to.name] as const] : []));

  const removals = from.columns.flatMap((column) => {
    const plan = origin(column);
    const name = quoteName(column.name);
    if (!plan) return [alter(`DROP COLUMN ${name}`)];
    return untouched(plan) ? [] : [alter(`DROP CONSTRAINT IF EXISTS ${name}`)];
  });
  const rules = columns.slice(1).flatMap((column) => {
    const name = quoteName(column.to.name);
    const { default: fallback = null, nullable } = column.to;
    const check = !untouched(column) && checkSql(column.to);
    return [
      `ALTER ${name} ${fallback === null ? 'DROP DEFAULT' : `SET DEFAULT ${literalSql(column.to, fallback)}`}`,
      `ALTER ${name} ${nullable ? 'DROP' : 'SET'} NOT NULL`,
      ...(check ? [`ADD ${check}`] : []),
    ];
  });
  return [
    ...removals,
    ...renames(moves, (from, to) => alter(`RENAME COLUMN ${from} TO ${to}`)),
    ...columns.flatMap((column) => fillColumn(quoteName(to.name), column)),
    ...(rules.length > 0 ? [alter(rules.join(', '))] : []),
  ];
}

/** Adds a new column, and runs the steps of a new or an old one. */
function fillColumn(table: string, column: ColumnPlan): string[] {
  const { from, to, fill, steps } = column;
  const name = quoteName(to.name);
  if (!from) {
    const add = `ALTER TABLE ${table} ADD COLUMN ${name} ${columnType(to)}`;
    if (steps.length === 0) return [`${add} DEFAULT ${literalSql(to, fill)}`];
    return [add, `UPDATE ${table} SET ${name} = ${migratedValue(column, 'NULL')}`];
  }
  if (steps.length === 0) return [];
  // A conversion may hold no subquery, but it may call a function that does.
  const body = textLiteral(`SELECT ${migratedValue(column, '$1')}`);
  const step = `_hf_step(${name})`;
  return [
    `CREATE FUNCTION _hf_step(${typeSql(from)}) RETURNS ${typeSql(to)} LANGUAGE sql AS ${body}`,
    typeSql(from) === typeSql(to)
      ? `UPDATE ${table} SET ${name} = ${step} WHERE ${name}::text IS DISTINCT FROM ${step}::text`
      : `ALTER TABLE ${table} ALTER ${name} DROP DEFAULT, ALTER ${name} TYPE ${columnType(to)} USING ${step}`,
    'DROP FUNCTION _hf_step',
  ];
}
