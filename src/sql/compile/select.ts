import type { Expression, Ordering, SelectTree } from '../../data/query-tree.js';
import type { Cell } from '../../data/schema-data.js';
import type { Catalog } from '../catalog.js';
import { searchWords } from '../text/search-words.js';
import { compileCondition } from './condition.js';
import { invalidQuery, type Statement, type TableContext } from './context.js';
import type { Dialect, Term, ValueType } from './dialect.js';
import { aggregate, COUNT, compileColumn, compileExpression, typedJson } from './expression.js';
import { checkGrouped, groupingOf, tested } from './grouping.js';
import { rawSortKeys } from './raw-fragment.js';
import { joinedKeys } from './text-key.js';

export interface Selection {
  readonly sql: string;
  /** What each result column holds. They are named c0, c1 and so on. */
  readonly holds: readonly ValueType[];
}

/** Starts a statement whose bound values collect in `bindings`. */
export function beginStatement(catalog: Catalog, dialect: Dialect, bindings: Cell[]): Statement {
  const statement: Statement = {
    catalog,
    dialect,
    bind: (cell) => dialect.placeholder(bindings.push(cell)),
    subquery(tree, outer) {
      const { sql, holds } = compileSelect(tree, statement, 'stored', outer);
      return { sql, holds: holds[0] ?? COUNT };
    },
  };
  return statement;
}

/**
 * Compiles a select tree to SQL for either dialect. `form` says whether the results stay as the
 * database stores them, as a subquery needs, or are turned into cells for the caller.
 */
export function compileSelect(
  tree: SelectTree,
  statement: Statement,
  form: 'stored' | 'cells',
  outer?: TableContext,
): Selection {
  const { catalog, dialect } = statement;
  const depth = outer ? outer.depth + 1 : 0;
  const context: TableContext = {
    statement,
    depth,
    own: { table: catalog.table(tree.table), alias: `t${depth}` },
    join: tree.join && { table: catalog.table(tree.join.table), alias: `j${depth}` },
    outer: outer?.own,
    subqueries:
      dialect.name === 'postgres' && (tree.distinct || tree.groupBy) ? new Map() : undefined,
  };
  checkCount('limit', tree.limit);
  checkCount('offset', tree.offset);
  const output = ({ sql, holds }: Term): string =>
    form === 'cells' ? dialect.cell(sql, holds) : sql;
  if (!tree.reduce)
    return compileRows(tree, { ...context, keys: joinedKeys(tree, context) }, output);

  const bounded = tree.limit !== undefined || tree.offset !== undefined;
  const rows = compileRows(bounded ? tree : { ...tree, orderBy: undefined }, context, stored);
  const first = tree.select?.[0];
  const json = first?.kind === 'column' && first.path ? { document: 'r.c0', path: [] } : undefined;
  const cell = { sql: 'r.c0', holds: rows.holds[0] ?? COUNT, json };
  const term = aggregate(tree.reduce, tree.reduce === 'count' ? undefined : cell, dialect);
  return { sql: `SELECT ${output(term)} AS c0 FROM (${rows.sql}) AS r`, holds: [term.holds] };
}

function stored(term: Term): string {
  return term.sql;
}

function checkCount(name: string, count: number | undefined): void {
  if (count === undefined || (Number.isSafeInteger(count) && count >= 0)) return;
  throw invalidQuery(`The ${name} must be a whole number, zero or more.`);
}

function compileRows(
  tree: SelectTree,
  context: TableContext,
  output: (term: Term) => string,
): Selection {
  const { dialect, bind } = context.statement;
  const { limit, offset } = tree;
  const groups = groupingOf(tree);
  const countOnly = tree.reduce === 'count' && !tree.select && !tree.distinct;
  const selected: readonly Expression[] = countOnly
    ? []
    : (tree.select ?? context.own.table.data.columns.map(({ name }) => ({ kind: 'column', name })));
  if (groups)
    checkGrouped(
      [...selected, ...(tree.orderBy ?? []).map(({ by }) => by), ...tested(tree.having)],
      groups,
    );
  const terms = selected.map((expression) => compileExpression(expression, context));
  const holds = terms.map((term) => term.holds);
  const distinct = tree.distinct && groups !== tree.select ? 'DISTINCT ' : '';
  const list = (each: (term: Term, index: number) => string): string =>
    terms.map((term, index) => `${each(term, index)} AS c${index}`).join(', ') ||
    `${groups ? 'count(*)' : 1} AS c0`;
  const passedOn = (): string =>
    terms.length ? list(({ holds }, index) => output({ sql: `p.c${index}`, holds })) : 'p.c0';

  if (tree.partitionBy && (limit !== undefined || offset !== undefined)) {
    const partition = compileColumn(tree.partitionBy, context).sql;
    const place = `row_number() OVER (PARTITION BY ${partition}${orderClause(tree, context)})`;
    const inner = `SELECT ${list(stored)}, ${place} AS n${sourceClauses(tree, groups, context)}`;
    const from = dialect.value(offset ?? 0, COUNT, bind);
    const end = Math.min((offset ?? 0) + (limit ?? Infinity), Number.MAX_SAFE_INTEGER);
    const range = `p.n > ${from} AND p.n <= ${dialect.value(end, COUNT, bind)}`;
    return { sql: `SELECT ${passedOn()} FROM (${inner}) AS p WHERE ${range} ORDER BY p.n`, holds };
  }

  let tail = sourceClauses(tree, groups, context) + orderClause(tree, context);
  if (limit !== undefined || offset !== undefined) tail += dialect.limit(limit, offset, bind);
  if (tree.lock && !groups && !distinct) tail += dialect.lock(tree.lock, context.own);
  // PostgreSQL sorts a DISTINCT only by what it selects, so the cells are made outside it.
  const sql = distinct
    ? `SELECT ${passedOn()} FROM (SELECT DISTINCT ${list(stored)}${tail}) AS p`
    : `SELECT ${list(output)}${tail}`;
  return { sql, holds };
}

function sourceClauses(
  tree: SelectTree,
  groups: readonly Expression[] | null,
  context: TableContext,
): string {
  const { own, join, keys } = context;
  const { dialect, bind } = context.statement;
  const filters: string[] = [];
  let sql = ` FROM ${own.table.sql} AS ${own.alias}`;
  if (tree.search !== undefined) {
    if (own.table.data.search.length === 0) {
      throw invalidQuery(
        `"${tree.table}" cannot be searched. List the fields to cover in its model's "search" option.`,
      );
    }
    sql = ` FROM ${dialect.searched(own, searchWords(tree.search), bind)}`;
    const filter = dialect.searchFilter(own);
    if (filter) filters.push(filter);
  }
  if (keys)
    sql += ` JOIN ${keys.table} AS ${keys.alias} ON ${keys.alias}._hf_id = ${own.alias}."id"`;
  if (tree.join && join) {
    const theirs = `${join.alias}.${join.table.column(tree.join.column).sql}`;
    const ours = `${own.alias}.${own.table.column(tree.join.to).sql}`;
    sql += ` JOIN ${join.table.sql} AS ${join.alias} ON ${theirs} = ${ours}`;
  }
  if (tree.where) filters.push(compileCondition(tree.where, context));
  if (filters.length) sql += ` WHERE ${filters.join(' AND ')}`;
  if (groups?.length) {
    sql += ` GROUP BY ${groups.map((group) => compileExpression(group, context).sql).join(', ')}`;
  }
  if (tree.having) sql += ` HAVING ${compileCondition(tree.having, context)}`;
  return sql;
}

function orderClause(tree: SelectTree, context: TableContext): string {
  if (!tree.orderBy?.length) return '';
  return ` ORDER BY ${tree.orderBy.map((each) => sortKeys(each, tree, context)).join(', ')}`;
}

function sortKeys({ by, descending }: Ordering, tree: SelectTree, context: TableContext): string {
  const { dialect } = context.statement;
  if (by.kind === 'raw') return rawSortKeys(by, context);
  if (by.kind === 'rank') {
    if (tree.search === undefined) throw invalidQuery('Only a search can be ordered by rank.');
    const rank = dialect.rank(context.own);
    return (groupingOf(tree) ? `min(${rank})` : rank) + dialect.direction(descending, false);
  }
  const term = compileExpression(by, context);
  const { sql, holds, json } = term;
  const direction = dialect.direction(descending, holds.nullable !== false);
  // The index of the stored keys ends in their own copy of the id.
  if (context.keys && sql === `${context.own.alias}."id"`)
    return `${context.keys.alias}._hf_id${direction}`;
  const keys = json ? dialect.jsonSortKeys(json.document, json.path) : [sql];
  if (json?.as) keys.unshift(typedJson(term, dialect));
  return keys.map((key) => key + direction).join(', ');
}
