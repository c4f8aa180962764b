import type { SchemaData, TableData, Touch } from '../data/schema-data.js';
import { quoteName, quoteText } from './quote.js';

/** Rows that a trigger has been fired for: their alias, and their source if it must be named in `FROM`. */
export type WrittenRows = readonly [alias: string, source?: string];

/** What differs between the dialects' triggers for `touches`. */
export interface TouchDialect {
  /** The time that a touched row gets. It is the same throughout a statement. */
  readonly now: string;
  readonly distinctFrom: string;
  table(name: string): string;
  /** What follows a column to say that it is among the values of a select. */
  among(select: string): string;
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

  const seeds = (touches: readonly Touch[]) =>
    written
      .map(([alias, source]) =>
        parentsSql(
          touches.map((touch) => [touch.table, parentId(touch, alias)]),
          source,
        ),
      )
      .join(' UNION ALL ');
  const update = (table: TableData, ids: string) => {
    const stamp = quoteName(table.updatedAt as string);
    return `UPDATE ${dialect.table(table.name)} SET ${stamp} = ${dialect.now}
      WHERE "id" ${dialect.among(ids)} AND ${stamp} ${dialect.distinctFrom} ${dialect.now}${isKept(table, '')}`;
  };
  const { touches = [] } = child;
  if (!above.has(child)) {
    return parents.map((parent) => {
      const own = touches.filter(({ table }) => table === parent.name);
      return update(parent, `SELECT DISTINCT r.id FROM (${seeds(own)}) AS r`);
    });
  }

  const steps = [...above].flatMap((table) =>
    (table.touches ?? []).map((touch): [string, string] => [
      touch.table,
      `(SELECT ${parentId(touch, 'c')} FROM ${dialect.table(table.name)} AS c
        WHERE r.name = ${quoteText(table.name)} AND c."id" = r.id${isKept(table, 'c.')})`,
    ]),
  );
  const reached = `WITH RECURSIVE _hf_reached (name, id) AS
    (${seeds(touches)} UNION ${parentsSql(steps, '_hf_reached AS r')})`;
  return [...above].map((table) =>
    update(
      table,
      `${reached} SELECT r.id FROM _hf_reached AS r WHERE r.name = ${quoteText(table.name)}`,
    ),
  );
}

/**
 * Selects the `name` and `id` of each parent, for each row of `source`. It is one select however
 * many they are, since a Durable Object allows a union only five.
 */
function parentsSql(parents: readonly [table: string, id: string][], source?: string): string {
  const numbered = parents.map(([table], at) => `(${at}, ${quoteText(table)})`);
  const cases = parents.map(([, id], at) => `WHEN ${at} THEN ${id}`);
  return `SELECT k.column2 AS name, CASE k.column1 ${cases.join(' ')} END AS id
    FROM ${source ? `${source}, ` : ''}(VALUES ${numbered.join(', ')}) AS k`;
}

function parentId({ column, morph }: Touch, alias: string): string {
  const id = `${alias}.${quoteName(column)}`;
  return morph
    ? `CASE ${alias}.${quoteName(morph.column)} WHEN ${quoteText(morph.type)} THEN ${id} END`
    : id;
}

/** As in Eloquent, a parent in the trash is left as it is. */
function isKept({ deletedAt }: TableData, prefix: string): string {
  return deletedAt ? ` AND ${prefix}${quoteName(deletedAt)} IS NULL` : '';
}
