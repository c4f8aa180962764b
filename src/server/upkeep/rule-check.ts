import { HoldfastError } from '../../data/errors.js';
import type { SyncedTable } from '../access/synced-table.js';
import type { ServerContext } from '../core/server-context.js';
import { pause } from '../core/timers.js';
import { channelsOfRows, sizesOfRows } from '../ledger/entries.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import { readMeta, writeMeta } from '../ledger/tables.js';
import { hasUncollected } from '../pull/uncollected.js';
import { ChannelUpkeep } from './channel-upkeep.js';
import { storedIds } from './rechannel.js';

// A rule's text says nothing of the values that it closes over or the functions that it calls. So
// each start tries the rules on the stored rows, and moves those that the ledger has elsewhere.

const BATCH_ROWS = 1000;
const BATCH_BYTES = 4_000_000;
/** Of each table, before the server answers requests. */
const FIRST_BATCHES = 10;
const HOUR = 3_600_000;

type Announce = (channels: readonly string[]) => void;

/** The ids of the next rows, as many as fit in memory with ease, and whether more follow. */
async function nextIds(ledger: SyncLedger, table: string, after: string) {
  const ids = await storedIds(ledger, table, after, BATCH_ROWS + 1);
  const sizes = await sizesOfRows(ledger, table, ids);
  let bytes = 0;
  const over = ids.findIndex((id, at) => {
    bytes += sizes.get(id) ?? 0;
    return at === BATCH_ROWS || (at > 0 && bytes > BATCH_BYTES);
  });
  return over < 0 ? { ids, more: false } : { ids: ids.slice(0, over), more: true };
}

/** A row on which the rule throws stays put: the rule may need something that is not set up yet. */
async function findMisplaced(ledger: SyncLedger, table: SyncedTable, ids: readonly string[]) {
  const held = await channelsOfRows(ledger, table.name, ids);
  const misplaced: string[] = [];
  const failures: unknown[] = [];
  for (const row of await ledger.session.fetchRows(table.name, 'id', ids)) {
    const had = new Set(held.get(row[0] as string));
    try {
      const now = table.channelsOf?.(row) ?? [];
      if (now.length !== had.size || now.some((name) => !had.has(name)))
        misplaced.push(row[0] as string);
    } catch (error) {
      if (had.size > 0) failures.push(error);
    }
  }
  return { misplaced, failures };
}

/** Checks a table's next unchecked rows. Returns whether any had to move. */
async function checkBatch(
  server: ServerContext,
  table: SyncedTable,
  announce: Announce,
): Promise<boolean> {
  const { transactions, runtime, unchecked } = server;
  const { name } = table;
  const { ids, more, misplaced, failures } = await transactions.read(async (ledger) => {
    const next = await nextIds(ledger, name, unchecked.get(name) ?? '');
    return { ...next, ...(await findMisplaced(ledger, table, next.ids)) };
  });
  if (failures.length > 0) {
    const message = `The channel rule of "${name}" threw on ${failures.length} stored rows, which keep their channels. If the rule has changed, run server.rechannel().`;
    runtime.report(new HoldfastError('rule_failed', message, { cause: failures[0] }));
  }
  if (misplaced.length > 0) {
    const channels = await transactions.write(async (ledger) => {
      const upkeep = new ChannelUpkeep(server, ledger, { forgive: runtime.report });
      await upkeep.note(table, misplaced, false);
      return upkeep.finish();
    });
    announce(channels);
  }
  if (more) unchecked.set(name, ids.at(-1) as string);
  else unchecked.delete(name);
  return misplaced.length > 0;
}

/** Tries each rule on its table's first rows, and on all of them if it turns out to have changed. */
export async function checkFirstRows(
  server: ServerContext,
  tables: readonly SyncedTable[],
  announce: Announce,
): Promise<void> {
  const { transactions, accessControl, unchecked } = server;
  // A `via` row follows its parent.
  const ruled = accessControl.open ? [] : tables.filter(({ channelsOf }) => channelsOf);
  // What another tool has just written is out of place under any rule.
  const behind = ruled.length > 0 && (await transactions.read(hasUncollected));
  for (const table of ruled) {
    unchecked.set(table.name, '');
    for (let left = FIRST_BATCHES; left > 0 && unchecked.has(table.name); left--) {
      if ((await checkBatch(server, table, announce)) && !behind) left = Number.POSITIVE_INFINITY;
    }
  }
}

/**
 * Tries the rules on the rows that the start left out, between requests. Where a server starts for
 * nearly every visit, as a Durable Object does, it does so at most once an hour.
 */
export async function checkOtherRows(
  server: ServerContext,
  {
    announce,
    startsOften,
    stopped,
  }: { announce: Announce; startsOften: boolean; stopped(): boolean },
): Promise<void> {
  const { transactions, runtime, tables, unchecked } = server;
  if (unchecked.size === 0) return;
  const now = runtime.clock.now();
  const last = startsOften
    ? await transactions.read((ledger) => readMeta(ledger, 'checked_at'))
    : undefined;
  if (last !== undefined && now - Number(last) < HOUR) return;
  for (const table of tables.values()) {
    while (unchecked.has(table.name)) {
      await pause(5);
      if (stopped()) return;
      await checkBatch(server, table, announce);
    }
  }
  if (startsOften)
    await transactions.write((ledger) => writeMeta(ledger, 'checked_at', String(now)));
}
