import { v4 as randomId } from 'uuid';
import type { Row, TableData } from '../../../src/data/schema-data.js';
import { planOf } from '../../../src/sql/migration/plan.js';
import {
  rewriteOperations,
  rewriteRows,
  rewriteTableName,
  tablesToRefetch,
} from '../../../src/sql/migration/rewrite.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import { quoteName } from '../../../src/sql/quote.js';
import { literalSql } from '../../../src/sql/sqlite/cells.js';
import { sqliteConverter } from '../../../src/sql/sqlite/convert.js';
import { renamedReason } from '../../../src/sync/operations/follow-renames.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';
import type { LocalSql, Upgrade } from '../../engine/engine-contract.js';
import { mutationText } from '../../engine/size-limits.js';
import { renewClientId } from '../outbox/client-ids.js';
import { readPullState, writePullState } from '../pull/pull-state.js';
import { markTablesStale } from '../pull/row-channels.js';
import { ShownRows } from '../rebase/shown-rows.js';
import { recreateRows } from '../rejections/recreate-rows.js';
import { movingTables, upgradeIds } from './upgrade-ids.js';
import { upgradeKeys } from './upgrade-keys.js';

/**
 * After a schema migration, rewrites sync's stored state to match: the server's copies of rows, the
 * rejected list and ids. It also notes the tables to pull again for their new fields.
 */
export function upgradeSync(sql: LocalSql, upgrade: Upgrade): void {
  const state = readPullState(sql);
  rewriteBases(sql, upgrade);
  renameTables(sql, upgrade);
  rewriteRejected(sql, upgrade);
  upgradeIds(sql, upgrade, state.cursor !== null);
  queueLocalRows(sql, upgrade);
  if (state.cursor === null) return;

  upgradeKeys(sql, upgrade.to);
  forgetServerOnly(sql, upgrade);
  const { moved, linked } = movingTables(upgrade);
  // The server's tombstones name the old ids, so only a fresh snapshot shows which rows are gone.
  if (moved.length > 0) markTablesStale(sql, moved);
  const reset = state.reset ?? (moved.length > 0 ? 'expired' : null);
  const stillToRefetch = state.refetch.flatMap((table) => rewriteTableName(table, upgrade) ?? []);
  const synced = new Set(upgrade.to.tables.filter(({ sync }) => sync).map(({ name }) => name));
  const refetch = [
    ...new Set([...stillToRefetch, ...tablesToRefetch(upgrade), ...moved, ...linked]),
  ];
  writePullState(sql, { ...state, reset, refetch: refetch.filter((table) => synced.has(table)) });
}

/** Clears the fields that have become server-only. Fetching the table again does so for the bases. */
function forgetServerOnly(sql: LocalSql, upgrade: Upgrade): void {
  for (const { to: table, columns } of planOf(upgrade).tables) {
    for (const { from, to } of table.sync ? columns : []) {
      if (!from || from.server === 'only' || to.server !== 'only') continue;
      const blank = literalSql(to.type, to.default ?? null);
      sql.run(`UPDATE ${quoteName(table.name)} SET ${quoteName(to.name)} = ${blank}`);
    }
  }
}

/** The rows of a model that starts to sync are in no outbox, and the server has never seen them. */
function queueLocalRows(sql: LocalSql, upgrade: Upgrade): void {
  const wasLocal = upgrade.from.tables
    .filter(({ sync }) => !sync)
    .map(({ name }) => rewriteTableName(name, upgrade));
  const rowsOf = (table: TableData) => {
    if (!table.sync || !wasLocal.includes(table.name)) return [];
    const ids = sql.all(`SELECT id FROM ${quoteName(table.name)}`).map(([id]) => id as string);
    return new ShownRows(sql, table).read(ids).values();
  };
  for (const operations of recreateRows(upgrade.to, rowsOf)) {
    // This may be an old backup that is being restored, whose original has used the next number.
    renewClientId(sql);
    const text = mutationText(operations);
    new Outbox(sql).append({ schemaVersion: upgrade.to.version, text, run: randomId() });
  }
}

function rewriteBases(sql: LocalSql, upgrade: Upgrade): void {
  const convert = sqliteConverter(sql);
  for (const table of upgrade.from.tables) {
    const stored = sql.all(
      "SELECT id, cells FROM _hf_sync_base WHERE tbl = ? AND cells <> 'null'",
      [table.name],
    );
    if (stored.length === 0) continue;
    const columns = table.columns.map(({ name }) => name);
    const rows = stored.map(([, cells]) => JSON.parse(cells as string) as Row);
    for (const row of rewriteRows({ table: table.name, columns, rows }, upgrade, convert)?.rows ??
      []) {
      sql.run('UPDATE _hf_sync_base SET cells = ? WHERE tbl = ? AND id = ?', [
        JSON.stringify(row),
        table.name,
        row[0] as string,
      ]);
    }
  }
}

function renameTables(sql: LocalSql, upgrade: Upgrade): void {
  const moves = upgrade.from.tables
    .map(({ name }) => {
      const to = rewriteTableName(name, upgrade);
      const synced = upgrade.to.tables.some((table) => table.name === to && table.sync);
      return { from: name, to: synced ? to : null };
    })
    .filter(({ from, to }) => from !== to);
  for (const own of ['_hf_sync_touched', '_hf_sync_base', '_hf_sync_held']) {
    // By way of a name that no table has, because two tables may swap theirs.
    for (const { from, to } of moves) {
      if (to === null) sql.run(`DELETE FROM ${own} WHERE tbl = ?`, [from]);
      else sql.run(`UPDATE ${own} SET tbl = ? WHERE tbl = ?`, [`_hf_${to}`, from]);
    }
    for (const { to } of moves) {
      if (to !== null) sql.run(`UPDATE ${own} SET tbl = ? WHERE tbl = ?`, [to, `_hf_${to}`]);
    }
  }
}

function rewriteRejected(sql: LocalSql, upgrade: Upgrade): void {
  const convert = sqliteConverter(sql);
  for (const [id, reason, text] of sql.all(
    'SELECT id, reason, operations FROM _hf_sync_rejected',
  )) {
    const operations = JSON.parse(text as string) as LoggedOperation[];
    sql.run('UPDATE _hf_sync_rejected SET reason = ?, operations = ? WHERE id = ?', [
      JSON.stringify(renamedReason(JSON.parse(reason as string), upgrade.steps)),
      JSON.stringify(rewriteOperations(operations, upgrade, convert)),
      id as number,
    ]);
  }
}
