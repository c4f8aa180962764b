import { ensure } from '../../data/ensure.js';
import type {
  CompiledSql,
  Explanation,
  InsertTree,
  SelectTree,
  WriteResult,
  WriteTree,
} from '../../data/query-tree.js';
import type { Cell, SchemaData } from '../../data/schema-data.js';
import { type CatalogTable, catalogOf } from '../catalog.js';
import type { Statement } from '../compile/context.js';
import { beginStatement, compileSelect } from '../compile/select.js';
import { changeSql, conflictClause, insertColumns } from '../compile/write.js';
import { deleteRulesOf } from '../delete-graph.js';
import type { SqliteAccess } from './access.js';
import { cellSql, valueSql } from './cells.js';
import { sqliteDialect } from './dialect.js';
import { type DeletePlan, planDelete, runDelete } from './run-delete.js';

export interface SqliteFeatures {
  /** SQLite has jsonb_each(), which spares a bulk insert from parsing each row twice. */
  readonly jsonbEach?: boolean;
}

/** Trees of one shape give one text, whatever their values, so statements can be cached by it. */
export interface SqliteCompiler {
  /** The result's columns are cells. */
  select(tree: SelectTree): CompiledSql;
  /** The result is one cell: the JSON text of all the rows. */
  selectJson(tree: SelectTree): CompiledSql;
  write(tree: WriteTree): CompiledSql;
  runWrite(access: SqliteAccess, tree: WriteTree): WriteResult;
  explain(access: SqliteAccess, tree: SelectTree): Explanation;
}

/** Makes the compiler that turns a schema's query trees into SQLite statements. */
export function sqliteCompiler(schema: SchemaData, features: SqliteFeatures = {}): SqliteCompiler {
  const catalog = catalogOf(schema);
  const compile = (text: (statement: Statement) => string): CompiledSql => {
    const bindings: Cell[] = [];
    return { sql: text(beginStatement(catalog, sqliteDialect, bindings)), bindings };
  };
  const select = (tree: SelectTree): CompiledSql =>
    compile((statement) => compileSelect(tree, statement, 'cells').sql);
  const write = (tree: WriteTree): CompiledSql =>
    compile((statement) => {
      const table = catalog.table(tree.table);
      return tree.kind === 'insert'
        ? insertSql(table, tree, statement, features)
        : changeSql(table, tree, statement);
    });
  const deletePlans = new Map<string, DeletePlan | null>();
  const deletePlan = (table: string): DeletePlan | null =>
    ensure(deletePlans, table, () => planDelete(deleteRulesOf(schema), table));

  return {
    select,
    write,
    selectJson: (tree) =>
      compile((statement) => {
        const { sql, holds } = compileSelect(tree, statement, 'stored');
        const cells = holds.map(({ type }, index) => cellSql(type, `c${index}`));
        // SQLite keeps a subquery's ORDER BY for an aggregate that is sensitive to it.
        return `SELECT json_group_array(json_array(${cells.join(', ')})) FROM (${sql})`;
      }),
    runWrite(access, tree) {
      const { sql, bindings } = write(tree);
      const plan = tree.kind === 'delete' && deletePlan(tree.table);
      if (plan) {
        const id = { kind: 'column', name: 'id' } as const;
        const matching = select({ table: tree.table, select: [id], where: tree.where });
        const ids = access.all(matching.sql, matching.bindings).flat() as string[];
        runDelete(access, plan, ids, () => access.run(sql, bindings));
        return { count: ids.length };
      }
      if (tree.kind !== 'update' || !tree.returning) return { count: access.run(sql, bindings) };
      const rows = access.all(sql, bindings);
      return { count: rows.length, rows: tree.returning.length ? rows : rows.map(() => []) };
    },
    explain(access, tree) {
      const { sql, bindings } = select(tree);
      const plan = access.all(`EXPLAIN QUERY PLAN ${sql}`, bindings).map((row) => String(row[3]));
      return { sql, bindings, plan };
    },
  };
}

function insertSql(
  table: CatalogTable,
  tree: InsertTree,
  statement: Statement,
  { jsonbEach }: SqliteFeatures,
): string {
  const { bind } = statement;
  const { given, defaulted } = insertColumns(table, tree);
  const only = tree.rows.length === 1 ? tree.rows[0] : undefined;
  const values = [
    ...given.map(({ data }, index) =>
      valueSql(data.type, only ? bind(only[index] ?? null) : `value ->> ${index}`),
    ),
    ...defaulted.map(({ data }) => valueSql(data.type, bind(data.default ?? null))),
  ].join(', ');
  // Without a WHERE, the parser would take ON CONFLICT for the start of a join's condition.
  const source = only
    ? `VALUES (${values})`
    : `SELECT ${values} FROM ${jsonbEach ? 'jsonb_each' : 'json_each'}(${bind(JSON.stringify(tree.rows))}) WHERE 1`;
  const names = [...given, ...defaulted].map(({ sql }) => sql).join(', ');
  return `INSERT INTO ${table.sql} AS t0 (${names}) ${source}${conflictClause(table, tree, statement)}`;
}
