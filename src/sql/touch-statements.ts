import type { SchemaData, TableData, Touch } from '../data/schema-data.js';
import { quoteName, quoteText } from './quote.js';

/** Rows that a trigger has been fired for: their alias, and the `FROM` clause that gives it, if one is needed. */
export type WrittenRows = readonly [alias: string, from: string];

/** What differs between the dialects' triggers for `touches`. */
export interface TouchDialect {
  /** The time that a touched row gets. It is the same throughout a statement. */
  readonly now: string;
  readonly distinctFrom: string;
  table(name: string): string;
  /**
   * The recursive part of a query that follows references from the rows `r (name, id)` of
   * `_hf_reached`. Each step selects `list` from the `table` whose rows pass `where`.
   */
  recurse(steps: readonly { list: string; table: string; where: string }[]): string;
}

/** Whether any model of the schema has the option `touches`. */
export function hasTouches({ tables }: SchemaData): boolean {
  return tables.some(({ touches }) => touches);
}

/**
 * The updates that set `updatedAt` in the parents of the `written` rows of `child`. Those updates
 * fire the parents' own triggers, and so on upwards. Where that could go round a cycle, all the
 * ancestors are found at once instead: SQLite would not fire a running trigger again, and
 * PostgreSQL would overflow its stack on a long chain.
 */
export function touchStatements(
  schema: SchemaData,
  child: TableData,
  written: readonly WrittenRows[],
  dialect: TouchDialect,
): string[] {
  const tableOf = (name: string) => schema.tables.find((table) => table.name === name) as TableData;
  const above = new Set(child.touches?.map(({ table }) => tableOf(table)));
  const parents = [...above];
  for (const { touches = [] } of above) for (const { table } of touches) above.add(tableOf(table));

  const seeds = (touches: readonly Touch[], named: boolean) =>
    touches
      .flatMap((touch) =>
        written.map(
          ([alias, from]) =>
            `SELECT ${parentOf(touch, alias, named)}${from} WHERE ${hasType(touch, alias)}`,
        ),
      )
      .join(' UNION ALL ');
  const update = (table: TableData, ids: string) => {
    const stamp = quoteName(table.updatedAt as string);
    return `UPDATE ${dialect.table(table.name)} SET ${stamp} = ${dialect.now}
      WHERE "id" IN (${ids}) AND ${stamp} ${dialect.distinctFrom} ${dialect.now}${isKept(table, '')}`;
  };
  const { touches = [] } = child;
  if (!above.has(child)) {
    return parents.map((parent) =>
      update(
        parent,
        seeds(
          touches.filter(({ table }) => table === parent.name),
          false,
        ),
      ),
    );
  }

  const steps = [...above].flatMap((table) =>
    (table.touches ?? []).map((touch) => ({
      list: parentOf(touch, 'c', true),
      table: `${dialect.table(table.name)} AS c`,
      where: `r.name = ${quoteText(table.name)} AND c."id" = r.id AND ${hasType(touch, 'c')}${isKept(table, 'c.')}`,
    })),
  );
  const reached = `WITH RECURSIVE _hf_reached (name, id) AS (${seeds(touches, true)} UNION ${dialect.recurse(steps)})`;
  return [...above].map((table) =>
    update(
      table,
      `${reached} SELECT r.id FROM _hf_reached AS r WHERE r.name = ${quoteText(table.name)}`,
    ),
  );
}

function parentOf({ table, column }: Touch, alias: string, named: boolean): string {
  const id = `${alias}.${quoteName(column)}`;
  return named ? `CAST(${quoteText(table)} AS text), ${id}` : id;
}

function hasType({ morph }: Touch, alias: string): string {
  return morph ? `${alias}.${quoteName(morph.column)} = ${quoteText(morph.type)}` : '1 = 1';
}

/** As in Eloquent, a parent in the trash is left as it is. */
function isKept({ deletedAt }: TableData, prefix: string): string {
  return deletedAt ? ` AND ${prefix}${quoteName(deletedAt)} IS NULL` : '';
}
