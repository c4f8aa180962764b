import type { Condition, DeleteTree, InsertTree, UpdateTree } from '../../data/query-tree.js';
import type { Cell, ColumnType } from '../../data/schema-data.js';
import type { CatalogColumn, CatalogTable } from '../catalog.js';
import { compileCondition } from './condition.js';
import { invalidQuery, joinBalanced, type Statement } from './context.js';

const COUNTERS: readonly ColumnType[] = ['integer', 'float', 'bigint', 'decimal'];

/** Compiles an update or a delete. The written table always has the alias `t0`. */
export function changeSql(
  table: CatalogTable,
  tree: UpdateTree | DeleteTree,
  statement: Statement,
): string {
  if (tree.kind === 'delete') {
    return `DELETE FROM ${table.sql} AS t0${whereClause(table, tree.where, statement)}`;
  }
  if (tree.kind !== 'update') throw invalidQuery('A write is an insert, an update or a delete.');
  const set = assignments(table, tree, statement);
  const sql = `UPDATE ${table.sql} AS t0 SET ${set}${whereClause(table, tree.where, statement)}`;
  if (!tree.returning) return sql;
  const columns = tree.returning.map((name) => table.column(name));
  const cells = columns.map(({ data, sql }) => statement.dialect.cell(sql, data));
  return `${sql} RETURNING ${cells.join(', ') || 1}`;
}

function whereClause(
  table: CatalogTable,
  where: Condition | undefined,
  statement: Statement,
): string {
  if (!where) return '';
  return ` WHERE ${compileCondition(where, { statement, depth: 0, own: { table, alias: 't0' } })}`;
}

/** The list after an update's SET. */
function assignments(table: CatalogTable, tree: UpdateTree, statement: Statement): string {
  const { dialect, bind } = statement;
  const value = (column: CatalogColumn, cell: Cell): string => {
    if (cell === undefined) throw invalidQuery(`The new "${column.data.name}" is undefined.`);
    return dialect.value(cell, column.data, bind);
  };
  // Each use binds again, in the order of the text.
  const changes = new Map<CatalogColumn, () => string>();
  for (const [name, cell] of Object.entries(tree.set)) {
    const column = table.column(name);
    changes.set(column, () => value(column, cell));
  }
  for (const [name, amount] of Object.entries(tree.increment ?? {})) {
    const column = table.column(name);
    if (!COUNTERS.includes(column.data.type) || changes.has(column)) {
      throw invalidQuery(`To be incremented, "${name}" must be numeric and not also be set.`);
    }
    changes.set(column, () => `coalesce(t0.${column.sql}, 0) + ${value(column, amount)}`);
  }
  const parts = [...changes].map(([column, next]) => `${column.sql} = ${next()}`);
  for (const [name, cell] of Object.entries(tree.touch ?? {})) {
    const column = table.column(name);
    if (changes.has(column)) continue;
    const changed = joinBalanced(
      [...changes].map(([each, next]) => differs(each, next(), statement)),
      'OR',
    );
    parts.push(
      `${column.sql} = CASE WHEN ${changed} THEN ${value(column, cell)} ELSE t0.${column.sql} END`,
    );
  }
  // An update of nothing still counts, and may return, the rows that it matches.
  return parts.join(', ') || '"id" = t0."id"';
}

function differs({ sql, data }: CatalogColumn, next: string, { dialect }: Statement): string {
  return `${dialect.comparable(`t0.${sql}`, data)} IS DISTINCT FROM ${next}`;
}

/** The columns that an insert gives, and those that it leaves to a default. */
export function insertColumns(
  table: CatalogTable,
  tree: InsertTree,
): { given: CatalogColumn[]; defaulted: CatalogColumn[] } {
  const given = tree.columns.map((name) => table.column(name));
  if (tree.rows.some((row) => row.length !== given.length)) {
    throw invalidQuery(`Each row for "${tree.table}" must have one cell for each listed column.`);
  }
  // The table's own DEFAULT is that of the day it was made, so today's is bound.
  const defaulted = table.columns.filter(
    (column) => column.data.default !== undefined && !given.includes(column),
  );
  return { given, defaulted };
}

/** The `ON CONFLICT` clause of an upsert, or an empty string for a plain insert. */
export function conflictClause(
  table: CatalogTable,
  { onConflict }: InsertTree,
  statement: Statement,
): string {
  if (!onConflict) return '';
  const { keys, update, touch = [] } = onConflict;
  const target = ` ON CONFLICT (${keys.map((name) => table.column(name).sql).join(', ')})`;
  const isKey = (key: readonly string[]): boolean =>
    key.length === keys.length && key.every((name) => keys.includes(name));
  if (!isKey(['id']) && !table.data.unique.some(isKey)) {
    throw invalidQuery(
      `${keys.join(', ')} is not a unique key of "${table.data.name}". Add it to the model's "unique" option.`,
    );
  }
  if (update.length === 0) return `${target} DO NOTHING`;
  const updated = update.map((name) => table.column(name));
  const parts = updated.map(({ sql }) => `${sql} = excluded.${sql}`);
  const changed = joinBalanced(
    updated.map((column) =>
      differs(
        column,
        statement.dialect.comparable(`excluded.${column.sql}`, column.data),
        statement,
      ),
    ),
    'OR',
  );
  for (const name of touch) {
    if (update.includes(name)) continue;
    const { sql } = table.column(name);
    parts.push(`${sql} = CASE WHEN ${changed} THEN excluded.${sql} ELSE t0.${sql} END`);
  }
  return `${target} DO UPDATE SET ${parts.join(', ')}`;
}
