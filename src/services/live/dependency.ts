import type { RowChange } from '../../data/commit.js';
import type { Condition, Ordering, SelectTree } from '../../data/query-tree.js';
import type { Cells, Row, SchemaData } from '../../data/schema-data.js';
import { rawNames } from './raw-names.js';
import {
  type CellReader,
  columnOn,
  conjuncts,
  type Pins,
  pinsOf,
  type RowFilter,
  rowFilter,
  type Side,
} from './row-filter.js';

/** The part of one table that a read rests on. */
export interface Dependency {
  readonly table: string;
  /** Columns that decide which rows come, in what order, or what they add up to. */
  readonly decisive: Set<string>;
  /** Columns that are only copied into the result. Null for all of them. */
  shown: Set<string> | null;
  readonly pins: Pins;
  readonly filter: RowFilter | undefined;
  /** Where this table's id stands in each row of the result, if it is there. */
  idAt?: number;
  /** The rows in the result, once it has come. */
  ids?: Set<unknown>;
}

/** A dependency on every row of a table: on the given columns, or on all. */
export function tableDependency(table: string, columns?: readonly string[]): Dependency {
  const shown = columns ? new Set(columns) : null;
  return { table, decisive: new Set(['id']), shown, pins: new Map(), filter: undefined };
}

/** One dependency for each use of a table in `tree`, through its join and its subqueries. */
export function dependenciesOf(tree: SelectTree, schema: SchemaData): Dependency[] {
  const found: Dependency[] = [];

  const visit = (query: SelectTree, outer?: Dependency, onlyExistence = false): void => {
    const open = (table: string, side: Side): Dependency => {
      const data = schema.tables.find(({ name }) => name === table);
      const dependency = {
        ...tableDependency(table, []),
        pins: pinsOf(query.where, side),
        filter: query.where && rowFilter(query.where, data, side),
      };
      if (outer) inheritPins(query.where, side, dependency, outer);
      found.push(dependency);
      return dependency;
    };
    const own = open(query.table, undefined);
    const joined = query.join && open(query.join.table, 'join');
    const on = (side: Side) => (side === 'outer' ? outer : side ? joined : own);

    if (query.join && joined) {
      own.decisive.add(query.join.to);
      joined.decisive.add(query.join.column);
      copyPin(own, query.join.to, joined, query.join.column);
      copyPin(joined, query.join.column, own, query.join.to);
    }

    const walk = (node: Condition | Ordering['by'] | undefined): void => {
      if (!node) return;
      if (node.kind === 'column') on(node.from)?.decisive.add(node.name);
      if (node.kind === 'raw') {
        const names = rawNames(node);
        for (const { name, columns } of schema.tables) {
          if (names(name)) found.push(tableDependency(name));
          // A bare column may be that of any enclosing select.
          for (const each of found.filter(({ table }) => table === name)) {
            for (const column of columns) if (names(column.name)) each.decisive.add(column.name);
          }
        }
      }
      if ('conditions' in node) node.conditions.forEach(walk);
      if ('condition' in node) walk(node.condition);
      if ('of' in node) walk(node.of);
      if ('left' in node) walk(node.left);
      if ('right' in node) walk(node.right);
      if ('query' in node) visit(node.query, own, node.kind === 'exists');
    };
    const orderings = query.orderBy?.map(({ by }) => by) ?? [];
    [query.where, query.having, query.partitionBy, ...orderings].forEach(walk);
    query.groupBy?.forEach(walk);

    if (query.search !== undefined) {
      const columns = schema.tables.find(({ name }) => name === query.table)?.search ?? [];
      for (const column of columns) own.decisive.add(column);
      // A rank weighs each word by how rare it is in the whole table.
      if (orderings.some(({ kind }) => kind === 'rank')) {
        found.push(tableDependency(query.table, columns));
      }
    }

    const listsRows = !outer && !query.reduce && !query.distinct && !query.groupBy?.length;
    if (!query.select && !onlyExistence && query.reduce !== 'count') {
      own.shown = null;
      if (listsRows) own.idAt = 0;
    }
    query.select?.forEach((expression, position) => {
      const source = listsRows && expression.kind === 'column' && on(expression.from);
      if (source) {
        source.shown?.add(expression.name);
        if (expression.name === 'id') source.idAt = position;
      } else {
        walk(expression);
      }
    });
  };

  visit(tree);
  return found;
}

/** Narrows the shown columns of each dependency to the rows that came back. */
export function noteResult(dependencies: readonly Dependency[], rows: readonly Row[]): void {
  for (const dependency of dependencies) {
    const { idAt } = dependency;
    if (idAt !== undefined) dependency.ids = new Set(rows.map((row) => row[idAt]));
  }
}

/** Whether a change to these columns could matter. Without an id, in any row. */
export function readsFields(
  { decisive, shown, ids }: Dependency,
  fields: readonly string[],
  id?: string,
): boolean {
  const inResult = id === undefined || !ids || ids.has(id);
  return fields.some((field) => decisive.has(field) || (inResult && (!shown || shown.has(field))));
}

/** Whether a row with these cells could be one that the read selects. */
export function admits({ pins, filter }: Dependency, cell: CellReader): boolean {
  for (const [column, values] of pins) {
    const value = cell(column);
    if (value === null || (value !== undefined && !values.has(`${value}`))) return false;
  }
  return !filter || filter(cell);
}

/** Reads one side of a change. */
export function cellReader({ id }: RowChange, cells: Cells): CellReader {
  return (column) =>
    column === 'id' ? id : Object.hasOwn(cells, column) ? cells[column] : undefined;
}

/** In `projects where id = 7`, a count of each project's tasks rests only on those of project 7. */
function inheritPins(
  where: Condition | undefined,
  side: Side,
  inner: Dependency,
  outer: Dependency,
): void {
  for (const part of conjuncts(where)) {
    if (part.kind !== 'compare-columns' || part.op !== '=') continue;
    const from = columnOn('outer', part.left) ?? columnOn('outer', part.right);
    const to = columnOn(side, part.left) ?? columnOn(side, part.right);
    if (from && to) copyPin(outer, from, inner, to);
  }
}

function copyPin(source: Dependency, from: string, target: Dependency, to: string): void {
  const values = source.pins.get(from);
  if (values && !target.pins.has(to)) target.pins.set(to, values);
}
