import type { CompiledSql, InsertTree, SelectTree, WriteTree } from '../../data/query-tree.js';
import type { Cell, Row, SchemaData } from '../../data/schema-data.js';
import { type CatalogTable, catalogOf } from '../catalog.js';
import type { Statement } from '../compile/context.js';
import { beginStatement, compileSelect } from '../compile/select.js';
import { changeSql, conflictClause, insertColumns } from '../compile/write.js';
import { arrayText, CELL_TYPES, cellSql, valueSql } from './cells.js';
import { postgresDialect } from './dialect.js';

export interface PostgresCompiler {
  /** The result's columns are cells. */
  select(tree: SelectTree): CompiledSql;
  /** Statements to run in order. Their counts add up. */
  write(tree: WriteTree): CompiledSql[];
  /** Whole rows by the values of a text column. With `lock`, they are locked in order of id. */
  fetch(
    table: string,
    column: string,
    values: readonly string[],
    lock?: 'update' | 'share',
  ): CompiledSql;
}

/** Makes the compiler that turns a schema's query trees into PostgreSQL statements. */
export function postgresCompiler(schema: SchemaData): PostgresCompiler {
  const catalog = catalogOf(schema);
  const compile = (text: (statement: Statement) => string): CompiledSql => {
    const bindings: Cell[] = [];
    return { sql: text(beginStatement(catalog, postgresDialect, bindings)), bindings };
  };
  const wholeRows = new Map(
    schema.tables.map(({ name }) => {
      const { columns, sql } = catalog.table(name);
      const cells = columns.map(({ data, sql }) => cellSql(data, `t0.${sql}`));
      return [name, `SELECT ${cells.join(', ')} FROM ${sql} AS t0`];
    }),
  );

  return {
    select: (tree) => compile((statement) => compileSelect(tree, statement, 'cells').sql),
    write(tree) {
      const table = catalog.table(tree.table);
      if (tree.kind !== 'insert')
        return [compile((statement) => changeSql(table, tree, statement))];
      return rounds(tree).map((rows) =>
        compile((statement) => insertSql(table, { ...tree, rows }, statement)),
      );
    },
    fetch(table, column, values, lock) {
      const key = `t0.${catalog.table(table).column(column).sql}`;
      const [only] = values.length === 1 ? values : [];
      const where = only === undefined ? `${key} = ANY ($1::text[])` : `${key} = $1`;
      const locking = lock ? ` ORDER BY t0."id" FOR ${lock === 'share' ? 'SHARE' : 'UPDATE'}` : '';
      return {
        sql: `${wholeRows.get(table)} WHERE ${where}${locking}`,
        bindings: [only ?? arrayText(values)],
      };
    },
  };
}

/** One statement may not update a row twice, so each repeat of a key goes in a later one. */
function rounds({ rows, columns, onConflict }: InsertTree): (readonly Row[])[] {
  if (!onConflict?.update.length || rows.length < 2) return [rows];
  const places = onConflict.keys.map((name) => columns.indexOf(name));
  const seen = new Map<string, number>();
  const found: Row[][] = [];
  for (const row of rows) {
    const cells = places.map((at) => row[at]);
    const key = JSON.stringify(cells);
    const round = cells.includes(null) ? 0 : (seen.get(key) ?? 0);
    seen.set(key, round + 1);
    if (round === found.length) found.push([]);
    found[round]?.push(row);
  }
  return found;
}

function insertSql(table: CatalogTable, tree: InsertTree, statement: Statement): string {
  const { bind } = statement;
  const { given, defaulted } = insertColumns(table, tree);
  const only = tree.rows.length === 1 ? tree.rows[0] : undefined;
  const sent = given.map(({ data }, at) => {
    const cell = only ? (only[at] ?? null) : arrayText(tree.rows.map((row) => row[at] ?? null));
    return `${bind(cell)}::${CELL_TYPES[data.type]}${only ? '' : '[]'}`;
  });
  const aliases = given.map((_, at) => `c${at}`);
  const values = [
    ...given.map(({ data }, at) => valueSql(data, (only ? sent : aliases)[at] as string)),
    ...defaulted.map(({ data }) =>
      valueSql(data, `${bind(data.default ?? null)}::${CELL_TYPES[data.type]}`),
    ),
  ].join(', ');
  const source = only
    ? `VALUES (${values})`
    : `SELECT ${values} FROM (SELECT ${sent.map((list, at) => `unnest(${list}) AS c${at}`).join(', ')}) AS given`;
  const names = [...given, ...defaulted].map(({ sql }) => sql).join(', ');
  return `INSERT INTO ${table.sql} AS t0 (${names}) ${source}${conflictClause(table, tree, statement)}`;
}
