import type { SyncProgress } from '../../../src/data/calls/sync-calls.js';
import { wholeRows } from '../../../src/sync/operations/row-shape.js';
import type { PullResponse } from '../../../src/sync/protocol/wire.js';
import { applyReports } from '../push/apply-reports.js';
import type { Rebase } from '../rebase/rebase.js';
import { listLostRows } from './lost-rows.js';
import { readPullState, writePullState } from './pull-state.js';
import {
  forgetChannels,
  markStale,
  recordChannels,
  takeStale,
  takeUnreadable,
} from './row-channels.js';

/**
 * Stores one page of a pull: its rows and removals, its answers to this device's mutations, and its
 * cursor.
 *
 * @param maybeSent No mutation after this one has ever been sent from here.
 */
export function applyPage(rebase: Rebase, page: PullResponse, maybeSent: number): void {
  const { sql } = rebase;
  const state = readPullState(sql);
  const through = applyReports(rebase, page.clients, maybeSent);
  const remove = (rows: Iterable<readonly [string, readonly string[]]>) => {
    for (const [name, ids] of rows) {
      const table = rebase.syncedTable(name);
      if (table) rebase.of(table).remove(ids, through);
    }
  };

  if (page.reset) markStale(sql);
  const reset = state.reset === 'restored' ? state.reset : (page.reset ?? state.reset);

  for (const { table, ids } of page.removed) forgetChannels(sql, table, ids);
  remove(page.removed.map(({ table, ids }) => [table, ids]));
  for (const { table: name, channels, columns, rows } of page.rows) {
    const table = rebase.syncedTable(name);
    if (!table) continue;
    rebase.of(table).put(wholeRows(table, columns, rows), through);
    const ids = rows.map(([id]) => id as string);
    recordChannels(sql, name, ids, channels);
  }
  // A restored server has also forgotten the memberships that led to the rows that it lost.
  remove(takeUnreadable(sql, page.channels, reset === 'restored'));

  if (!page.more) {
    if (reset) {
      const stale = takeStale(sql);
      if (reset === 'restored') listLostRows(rebase, stale);
      remove(stale);
    }
    rebase.withdraw(0, through);
  }
  rebase.effects.pending ||= through > 0 && page.rows.length + page.removed.length > 0;
  writePullState(sql, {
    cursor: page.cursor,
    reset: page.more ? reset : null,
    refetch: [],
    progress: page.more ? advance(page.reset ? null : state.progress, page) : null,
    syncedAt: page.more ? state.syncedAt : Date.now(),
    user: page.user ?? state.user,
  });
}

function advance(progress: SyncProgress | null, page: PullResponse): SyncProgress {
  let done = progress?.done ?? 0;
  for (const { rows } of page.rows) done += rows.length;
  for (const { ids } of page.removed) done += ids.length;
  const total = page.remaining === undefined ? (progress?.total ?? 0) : done + page.remaining;
  return { done, total: Math.max(done, total) };
}
