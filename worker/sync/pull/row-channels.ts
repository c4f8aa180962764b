import type { LocalSql } from '../../engine/engine-contract.js';

/** Ids by table. */
export type RowIds = ReadonlyMap<string, readonly string[]>;

/**
 * Records the channels that pulled rows came in, so that the rows can be removed once the user may
 * read none of them. Each distinct set of channels is stored once, in `_hf_sync_holdings`, and
 * `_hf_sync_held` maps each row to its set.
 */
export function recordChannels(
  sql: LocalSql,
  table: string,
  ids: readonly string[],
  channels: readonly string[],
): void {
  const key = JSON.stringify([...channels].sort());
  const [found] = sql.all(
    'SELECT holding FROM _hf_sync_holdings WHERE channels = ? AND stale = 0 LIMIT 1',
    [key],
  );
  const [channelSet] =
    found ??
    sql.all('INSERT INTO _hf_sync_holdings (channels) VALUES (?) RETURNING holding', [key])[0] ??
    [];
  sql.run('INSERT OR REPLACE INTO _hf_sync_held SELECT ?, value, ? FROM json_each(?)', [
    table,
    channelSet as number,
    JSON.stringify(ids),
  ]);
}

/** Forgets the channels of rows that the server has removed. */
export function forgetChannels(sql: LocalSql, table: string, ids: readonly string[]): void {
  sql.run('DELETE FROM _hf_sync_held WHERE tbl = ? AND id IN (SELECT value FROM json_each(?))', [
    table,
    JSON.stringify(ids),
  ]);
}

/** Starts a fresh snapshot: every row is stale until the server names it again. */
export function markStale(sql: LocalSql): void {
  sql.run('UPDATE _hf_sync_holdings SET stale = 1');
}

/** As {@link markStale}, for tables that are about to be fetched again. */
export function markTablesStale(sql: LocalSql, tables: readonly string[]): void {
  const last = sql.all('SELECT coalesce(max(holding), 0) FROM _hf_sync_holdings')[0]?.[0] ?? 0;
  sql.run('INSERT INTO _hf_sync_holdings SELECT holding + ?, channels, 1 FROM _hf_sync_holdings', [
    last,
  ]);
  sql.run(
    'UPDATE _hf_sync_held SET holding = holding + ? WHERE tbl IN (SELECT value FROM json_each(?))',
    [last, JSON.stringify(tables)],
  );
}

/**
 * Ends a fresh snapshot. Forgets the channels of the rows that it did not name, and returns those
 * rows.
 */
export function takeStale(sql: LocalSql): RowIds {
  return take(sql, 'stale = 1');
}

/**
 * Notes the channels that the user may read now. Returns the rows that are left in none of them,
 * and forgets their channels. With `keepStale`, stale rows are left for {@link takeStale}.
 */
export function takeUnreadable(
  sql: LocalSql,
  channels: readonly string[],
  keepStale: boolean,
): RowIds {
  const text = JSON.stringify(channels);
  const stored = sql.getMeta('sync_channels') ?? '[]';
  if (text === stored) return new Map();
  sql.setMeta('sync_channels', text);
  const readable = new Set(channels);
  if ((JSON.parse(stored) as string[]).every((channel) => readable.has(channel))) return new Map();

  for (const [channelSet, list] of sql.all('SELECT holding, channels FROM _hf_sync_holdings')) {
    const before: string[] = JSON.parse(list as string);
    const left = before.filter((channel) => readable.has(channel));
    if (left.length === before.length) continue;
    sql.run('UPDATE _hf_sync_holdings SET channels = ? WHERE holding = ?', [
      JSON.stringify(left),
      channelSet as number,
    ]);
  }
  return take(sql, keepStale ? "channels = '[]' AND stale = 0" : "channels = '[]'");
}

/** Reads all of `_hf_sync_held`. That is rare, and an index would slow down every pull. */
function take(sql: LocalSql, condition: string): RowIds {
  const among = `holding IN (SELECT holding FROM _hf_sync_holdings WHERE ${condition})`;
  const rows = sql.all(
    `SELECT tbl, json_group_array(id) FROM _hf_sync_held WHERE ${among} GROUP BY tbl`,
  );
  if (rows.length > 0) sql.run(`DELETE FROM _hf_sync_held WHERE ${among}`);
  sql.run(`DELETE FROM _hf_sync_holdings WHERE ${condition}`);
  return new Map(rows.map(([table, ids]) => [table as string, JSON.parse(ids as string)]));
}
