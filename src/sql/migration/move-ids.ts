import { deriveId, isDerivedId } from '../../data/derive-id.js';
import type { Cell, ColumnData, Row, SchemaData, TableData } from '../../data/schema-data.js';
import { quoteName, quoteText } from '../quote.js';
import { planOf, type Upgrade } from './plan.js';

/** A column that may hold ids of some table: a reference, or with `typeColumn` a polymorphic one. */
export interface Link {
  readonly table: TableData;
  readonly column: string;
  readonly typeColumn?: string;
}

/** What {@link moveIds} needs to know of the database that it runs on. */
export interface IdMover {
  cellSql(column: ColumnData, sql: string): string;
  textLiteral(text: string): string;
  /** A device's own: where rows come to share an id or a key, one stays. Otherwise that fails. */
  readonly merge?: boolean;
  /** The moves of the rows that a device keeps outside the table, as in its outbox. */
  otherMoves?(table: TableData): Iterable<readonly [was: string, becomes: string]>;
  /** Called while `_hf_moved` holds the pairs `was` and `becomes` that the table has just taken. */
  moved?(table: TableData): void;
}

/** Rows in one statement. A Durable Object takes 100 kB of SQL. */
const STRIDE = 1000;
/** Only a step that makes rows each other's parents can go on for longer. */
const MOST_ROUNDS = 1000;

/** The columns that can hold an id of the table `parent`: its references, and every morph. */
export function linksTo({ tables }: SchemaData, parent: string): Link[] {
  return tables.flatMap((table) => [
    ...table.columns
      .filter(({ references }) => references?.table === parent)
      .map(({ name }) => ({ table, column: name })),
    ...table.morphs.map((name) => ({ table, column: `${name}_id`, typeColumn: `${name}_type` })),
  ]);
}

/** The tables in which the steps themselves change the values of an identity. */
export function changedIdentities(upgrade: Upgrade): TableData[] {
  return planOf(upgrade)
    .tables.filter(
      ({ from, to, columns }) =>
        from && columns.some((each) => each.steps.length && to.identity.includes(each.to.name)),
    )
    .map(({ to }) => to);
}

/** The pair for a row with the id `was` and these identity cells, unless it stays. */
export function moveOf(was: string, identity: Row): (readonly [string, string])[] {
  const becomes = isDerivedId(was) ? deriveId(identity) : was;
  return becomes === was ? [] : [[was, becomes]];
}

/**
 * Gives rows the ids that their migrated identities derive, and lets references follow, which may
 * change further identities. It yields SQL that suits every dialect, and takes each result's rows.
 */
export function* moveIds(upgrade: Upgrade, mover: IdMover): Generator<string, void, Row[]> {
  for (let tables = changedIdentities(upgrade), round = 0; tables.length > 0; round++) {
    if (round === MOST_ROUNDS) throw new Error('The identities of some rows refer to each other.');
    const next = new Set<TableData>();
    for (const table of tables) {
      yield 'CREATE TABLE _hf_moved (was text PRIMARY KEY, becomes text NOT NULL)';
      if (yield* findMoves(table, mover)) {
        yield* follow({ table, column: 'id' }, table, mover);
        for (const link of linksTo(upgrade.to, table.name)) {
          yield* follow(link, table, mover);
          if (link.table.identity.includes(link.column)) next.add(link.table);
        }
        mover.moved?.(table);
      }
      yield 'DROP TABLE _hf_moved';
    }
    tables = [...next];
  }
}

/** Fills `_hf_moved`, and returns whether any row moves. */
function* findMoves(table: TableData, mover: IdMover): Generator<string, boolean, Row[]> {
  const cells = table.identity.map((name) =>
    mover.cellSql(table.columns.find((each) => each.name === name) as ColumnData, quoteName(name)),
  );
  for (let after: Cell | undefined = ''; after !== undefined; ) {
    const rows: Row[] = yield `SELECT id, ${cells.join(', ')} FROM ${quoteName(table.name)}
      WHERE id > ${mover.textLiteral(String(after))} ORDER BY id LIMIT ${STRIDE}`;
    yield* record(rows.flatMap(([id, ...identity]) => moveOf(id as string, identity)));
    after = rows[STRIDE - 1]?.[0];
  }
  yield* record([...(mover.otherMoves?.(table) ?? [])]);
  return (yield 'SELECT 1 FROM _hf_moved LIMIT 1').length > 0;
}

function* record(pairs: readonly (readonly string[])[]): Generator<string, void, Row[]> {
  for (let at = 0; at < pairs.length; at += STRIDE) {
    const values = pairs.slice(at, at + STRIDE).map((pair) => `(${pair.map(quoteText)})`);
    yield `INSERT INTO _hf_moved VALUES ${values} ON CONFLICT DO NOTHING`;
  }
}

/** Goes by way of marked values, since two rows may swap their ids. */
function* follow(
  link: Link,
  parent: TableData,
  { merge }: IdMover,
): Generator<string, void, Row[]> {
  const table = quoteName(link.table.name);
  const column = `${table}.${quoteName(link.column)}`;
  const set = `${table} SET ${quoteName(link.column)}`;
  const typed = link.typeColumn
    ? `AND ${quoteName(link.typeColumn)} = ${quoteText(parent.name)}`
    : '';
  const marked = `${column} IN (SELECT '_hf_' || was FROM _hf_moved)`;
  const merges = merge && link.table.sync;
  yield `UPDATE ${set} = '_hf_' || ${column} WHERE ${column} IN (SELECT was FROM _hf_moved) ${typed}`;
  yield `UPDATE ${merges ? 'OR IGNORE ' : ''}${set} =
    (SELECT becomes FROM _hf_moved WHERE was = substr(${column}, 5)) WHERE ${marked}`;
  if (merges) yield `DELETE FROM ${table} WHERE ${marked}`;
}
