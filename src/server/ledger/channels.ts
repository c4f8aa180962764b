import type { SyncLedger } from './sync-ledger.js';

export interface ChannelState {
  readonly head: number;
  readonly token: string;
  readonly horizon: number;
}

/** A channel that nothing was ever written to. */
export const UNUSED_CHANNEL: ChannelState = { head: 0, token: '', horizon: 0 };

/** The stored state of each of these channels. */
export async function readChannels(
  ledger: SyncLedger,
  names: readonly string[],
): Promise<Map<string, ChannelState>> {
  const rows = await ledger.overTexts(
    `SELECT name, head, token, horizon FROM _hf_sync_channels WHERE name ${ledger.amongTexts}`,
    [],
    names,
  );
  return new Map(
    (rows as [string, number, string, number][]).map(([name, head, token, horizon]) => [
      name,
      { head, token, horizon },
    ]),
  );
}

/** The channels of those commits that this database has no record of. */
export async function unknownCommits(
  ledger: SyncLedger,
  commits: readonly (readonly [channel: string, head: number, token: string])[],
): Promise<Set<unknown>> {
  const missing = await ledger.overRows(
    `SELECT list.channel FROM ${ledger.list('channel', '#head', 'token')} WHERE list.token <> coalesce(
      (SELECT token FROM _hf_sync_commits WHERE channel = list.channel AND head = list.head), '')`,
    [],
    commits,
  );
  return new Set(missing.flat());
}

/**
 * Takes `count` positions in each channel, and returns the head before them. The counters stay
 * locked until the commit, so positions become visible in their order. Locking them in sorted order
 * keeps two commits from waiting for each other.
 */
export async function takePositions(
  ledger: SyncLedger,
  counts: ReadonlyMap<string, number>,
  now: number,
): Promise<Map<string, number>> {
  const token = crypto.randomUUID().slice(-12);
  const wanted = [...counts].sort(([a], [b]) => (a < b ? -1 : 1));
  const raise = `INSERT INTO _hf_sync_channels (name, head, token, horizon)
    SELECT name, amount, ?, 0 FROM ${ledger.list('name', '#amount')} WHERE true ORDER BY place
    ON CONFLICT (name) DO UPDATE
    SET head = _hf_sync_channels.head + excluded.head, token = excluded.token
    RETURNING name, head`;
  const log =
    'INSERT INTO _hf_sync_commits (token, made_at, channel, head) SELECT ?, ?, name, head';
  let heads: Awaited<ReturnType<SyncLedger['run']>>;
  if (ledger.postgres) {
    // One round trip, since the counters are locked meanwhile.
    const sql = `WITH raised AS (${raise}) ${log} FROM raised RETURNING channel, head`;
    heads = await ledger.run(sql, token, JSON.stringify(wanted), token, now);
  } else {
    heads = await ledger.overRows(raise, [token], wanted);
    await ledger.overRows(`${log} FROM ${ledger.list('name', '#head')}`, [token, now], heads);
  }
  return new Map(
    (heads as [string, number][]).map(([name, head]) => [name, head - (counts.get(name) ?? 0)]),
  );
}

/** Up to `limit` channels with commits from before `cutoff`, each with the last such head. */
export async function agedChannels(
  ledger: SyncLedger,
  cutoff: number,
  after: string,
  limit: number,
): Promise<[channel: string, head: number][]> {
  const rows = await ledger.run(
    `SELECT channel, max(commits.head) FROM _hf_sync_commits AS commits
      JOIN _hf_sync_channels ON name = channel
      WHERE channel > ? AND made_at < ? AND commits.head > horizon
      GROUP BY channel ORDER BY channel LIMIT ?`,
    after,
    cutoff,
    limit,
  );
  return rows as [string, number][];
}

/** Forgets a channel's tombstones up to a head. A cursor that stands at that head stays good. */
export async function raiseHorizon(
  ledger: SyncLedger,
  channel: string,
  head: number,
): Promise<void> {
  await ledger.run(
    'UPDATE _hf_sync_channels SET horizon = ? WHERE name = ? AND horizon < ?',
    head,
    channel,
    head,
  );
  await ledger.run(
    'DELETE FROM _hf_sync_entries WHERE channel = ? AND pos <= ? AND size = 0',
    channel,
    head,
  );
  await ledger.run('DELETE FROM _hf_sync_commits WHERE channel = ? AND head < ?', channel, head);
}
