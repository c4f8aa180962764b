import { ensure } from '../../data/ensure.js';
import { takePositions } from './channels.js';
import type { SyncLedger } from './sync-ledger.js';

/** A row's place in a channel. `size` is about that of the row as JSON, and 0 for a tombstone. */
export type Entry = [channel: string, table: string, id: string, size: number];

/** An entry as stored, with the position of its last change. */
export type PlacedEntry = [...Entry, position: number];

/** The part of one channel that a pull still needs. */
export type Span = readonly [
  channel: string,
  after: number,
  /** Tombstones up to here are of rows that the client never had. */
  floor: number,
  /** The client has the rows up to here, but for those of the tables being fetched again. */
  held: number,
];

/** The channels of each of these rows: those that hold it, or with `ever` also those it has left. */
export async function channelsOfRows(
  ledger: SyncLedger,
  table: string,
  ids: readonly string[],
  ever = false,
): Promise<Map<string, string[]>> {
  const rows = await ledger.overTexts(
    `SELECT id, channel FROM _hf_sync_entries
      WHERE tbl = ? AND size >= ? AND id ${ledger.amongTexts}`,
    [table, ever ? 0 : 1],
    ids,
  );
  const found = new Map<string, string[]>();
  for (const [id, channel] of rows as [string, string][]) ensure(found, id, () => []).push(channel);
  return found;
}

/** The size of each of these rows that some channel holds. */
export async function sizesOfRows(
  ledger: SyncLedger,
  table: string,
  ids: readonly string[],
): Promise<Map<string, number>> {
  const sql = `SELECT id, size FROM _hf_sync_entries WHERE tbl = ? AND size > 0 AND id ${ledger.amongTexts}`;
  return new Map((await ledger.overTexts(sql, [table], ids)) as [string, number][]);
}

/** Puts each entry at the end of its channel, and returns the channels. */
export async function appendEntries(
  ledger: SyncLedger,
  entries: readonly Entry[],
  now: number,
): Promise<string[]> {
  if (entries.length === 0) return [];
  const counts = new Map<string, number>();
  for (const [channel] of entries) counts.set(channel, (counts.get(channel) ?? 0) + 1);
  const positions = await takePositions(ledger, counts, now);
  const placed = entries.map(([channel, table, id, size]): PlacedEntry => {
    const position = (positions.get(channel) ?? 0) + 1;
    positions.set(channel, position);
    return [channel, table, id, size, position];
  });
  await ledger.overRowsSoon(
    `INSERT INTO _hf_sync_entries (channel, tbl, id, size, pos)
      SELECT channel, tbl, id, size, pos FROM ${ledger.list('channel', 'tbl', 'id', '#size', '#pos')}
      WHERE true ON CONFLICT (tbl, id, channel) DO UPDATE SET pos = excluded.pos, size = excluded.size`,
    placed,
  );
  return [...counts.keys()];
}

const SPAN_COLUMNS = ['name', '#since', '#bottom', '#held'];

function inSpan(ledger: SyncLedger, [name, since, bottom, held]: readonly string[]): string {
  return `FROM _hf_sync_entries WHERE channel = ${name} AND pos > ${since}
    AND (size > 0 OR pos > ${bottom}) AND (pos > ${held} OR tbl ${ledger.amongTexts})`;
}

const BOUND = ['?', '?', '?', '?'];
const LISTED = ['list.name', 'list.since', 'list.bottom', 'list.held'];

/** The first `limit` entries of these spans, span by span and each in the order of its positions. */
export async function readSpans(
  ledger: SyncLedger,
  spans: readonly Span[],
  refetch: readonly string[],
  limit: number,
): Promise<PlacedEntry[]> {
  const select = 'SELECT channel, tbl, id, size, pos';
  const tables = JSON.stringify(refetch);
  if (ledger.postgres && spans.length > 1) {
    const sql = `${select} FROM ${ledger.list(...SPAN_COLUMNS)},
      LATERAL (${select} ${inSpan(ledger, LISTED)} ORDER BY pos LIMIT ?) AS entries
      ORDER BY place, pos LIMIT ?`;
    return (await ledger.run(sql, JSON.stringify(spans), tables, limit, limit)) as PlacedEntry[];
  }
  const sql = `${select} ${inSpan(ledger, BOUND)} ORDER BY pos LIMIT ?`;
  const found: PlacedEntry[] = [];
  for (const span of spans) {
    if (found.length >= limit) break;
    for (const entry of await ledger.run(sql, ...span, tables, limit - found.length)) {
      found.push(entry as PlacedEntry);
    }
  }
  return found;
}

/** Counts the entries that a pull has yet to send, for its progress. */
export async function countSpans(
  ledger: SyncLedger,
  spans: readonly Span[],
  refetch: readonly string[],
): Promise<number> {
  const counts = await ledger.overRows(
    `SELECT (SELECT count(*) ${inSpan(ledger, LISTED)}) FROM ${ledger.list(...SPAN_COLUMNS)}`,
    [JSON.stringify(refetch)],
    spans,
  );
  return counts.reduce((sum, [count]) => sum + Number(count), 0);
}

/** The next ids, in order, of a table's rows that some channel holds. */
export async function heldIds(
  ledger: SyncLedger,
  table: string,
  after: string,
  limit: number,
): Promise<string[]> {
  const rows = await ledger.run(
    'SELECT DISTINCT id FROM _hf_sync_entries WHERE tbl = ? AND id > ? AND size > 0 ORDER BY id LIMIT ?',
    table,
    after,
    limit,
  );
  return rows.map(([id]) => id as string);
}
