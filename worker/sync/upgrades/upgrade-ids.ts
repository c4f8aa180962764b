import type { Cell, Row, TableData } from '../../../src/data/schema-data.js';
import {
  changedIdentities,
  type Link,
  linksTo,
  moveOf,
} from '../../../src/sql/migration/move-ids.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import { moveSqliteIds } from '../../../src/sql/sqlite/move-ids.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';
import type { LocalSql, Upgrade } from '../../engine/engine-contract.js';

/**
 * Moves the rows whose identity a migration has changed to their new ids, as the server does with
 * its own, in the tables and in all that sync keeps. `merge` is as in `IdMover`.
 */
export function upgradeIds(sql: LocalSql, upgrade: Upgrade, merge: boolean): void {
  moveSqliteIds(sql, upgrade, {
    merge,
    otherMoves: (table) => keptMoves(sql, table),
    moved(table) {
      const moves = new Map(sql.all('SELECT was, becomes FROM _hf_moved') as [Cell, Cell][]);
      const links = [{ table, column: 'id' }, ...linksTo(upgrade.to, table.name)];
      followInKept(sql, table.name, links, moves);
    },
  });
}

/**
 * The tables whose ids the server may have moved, and those whose references it may have changed.
 * A device can work that out only for the rows that it holds.
 */
export function movingTables(upgrade: Upgrade): { moved: string[]; linked: string[] } {
  const moved = new Set(changedIdentities(upgrade));
  const linked: string[] = [];
  for (const { name } of moved) {
    for (const { table, column } of linksTo(upgrade.to, name)) {
      linked.push(table.name);
      if (table.identity.includes(column)) moved.add(table);
    }
  }
  return { moved: [...moved].map(({ name }) => name), linked };
}

/** The operations of each pending or rejected mutation, with a way to store changes to them. */
function* mutations(sql: LocalSql) {
  const outbox = new Outbox(sql);
  for (const seq of outbox.seqs()) {
    const operations = outbox.operations(seq) ?? [];
    yield { operations, save: () => outbox.rewrite(seq, operations) };
  }
  for (const [id = null] of sql.all('SELECT id FROM _hf_sync_rejected')) {
    const text = sql.all('SELECT operations FROM _hf_sync_rejected WHERE id = ?', [id])[0]?.[0];
    const operations: LoggedOperation[] = JSON.parse(text as string);
    const update = 'UPDATE _hf_sync_rejected SET operations = ? WHERE id = ?';
    yield { operations, save: () => sql.run(update, [JSON.stringify(operations), id]) };
  }
}

function basesOf(sql: LocalSql, table: TableData): Map<Cell, Row> {
  return new Map(
    sql
      .all("SELECT id, cells FROM _hf_sync_base WHERE tbl = ? AND cells <> 'null'", [table.name])
      .map(([id = null, cells]) => [id, JSON.parse(cells as string)]),
  );
}

/** The moves of the rows that are not shown: deleted, rejected or displaced ones. */
function* keptMoves(sql: LocalSql, table: TableData) {
  const movesOf = (columns: readonly string[], rows: readonly Row[]) => {
    const places = table.identity.map((name) => columns.indexOf(name));
    // A backup keeps only the id of a row that was deleted before it synced.
    if (places.includes(-1)) return [];
    return rows.flatMap((row) =>
      moveOf(
        row[0] as string,
        places.map((at) => row[at] ?? null),
      ),
    );
  };
  yield* movesOf(
    table.columns.map(({ name }) => name),
    [...basesOf(sql, table).values()],
  );
  for (const { operations } of mutations(sql)) {
    for (const each of operations) {
      if (each.table === table.name && each.type !== 'update')
        yield* movesOf(each.columns, each.rows);
    }
  }
}

function followInKept(
  sql: LocalSql,
  parent: string,
  links: readonly Link[],
  moves: ReadonlyMap<Cell | undefined, Cell>,
): void {
  const follow = ({ column, typeColumn }: Link, columns: readonly string[], row: Row) => {
    const at = columns.indexOf(column);
    // An edit may hold a polymorphic id without its type.
    const type = row[columns.indexOf(typeColumn ?? '')] ?? parent;
    const becomes = moves.get(row[at]);
    if (becomes && type === parent) (row as Cell[])[at] = becomes;
  };
  for (const { operations, save } of mutations(sql)) {
    for (const operation of operations) {
      for (const link of links.filter(({ table }) => table.name === operation.table)) {
        for (const row of operation.rows) {
          if (operation.type !== 'update') follow(link, operation.columns, row as Row);
          else if (link.column === 'id') follow(link, ['id'], row as Row);
          else for (const side of row.slice(1)) follow(link, operation.columns, side as Row);
        }
      }
    }
    save();
  }
  for (const link of links) {
    const { name, columns } = link.table;
    const names = columns.map((column) => column.name);
    for (const [id, row] of basesOf(sql, link.table)) {
      follow(link, names, row);
      sql.run('UPDATE _hf_sync_base SET cells = ? WHERE tbl = ? AND id = ?', [
        JSON.stringify(row),
        name,
        id,
      ]);
    }
  }
  for (const own of ['_hf_sync_touched', '_hf_sync_base', '_hf_sync_held']) {
    // By way of a name that no table has, because two rows may swap their ids.
    sql.run(
      `UPDATE OR REPLACE ${own} SET tbl = '', id = becomes FROM _hf_moved WHERE tbl = ? AND id = was`,
      [parent],
    );
    sql.run(`UPDATE OR REPLACE ${own} SET tbl = ? WHERE tbl = ''`, [parent]);
  }
  sql.run(
    `UPDATE _hf_sync_rejected SET reason = json_set(reason, '$.id', becomes) FROM _hf_moved
     WHERE reason ->> 'table' = ? AND reason ->> 'id' = was`,
    [parent],
  );
}
