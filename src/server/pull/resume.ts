import type { PullResponse } from '../../sync/protocol/wire.js';
import {
  type ChannelState,
  readChannels,
  UNUSED_CHANNEL,
  unknownCommits,
} from '../ledger/channels.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import type { ChannelPosition, Cursor } from './cursor.js';

/** Where a pull starts in each of the user's channels, with the heads as they are now. */
export interface ResumePoint extends Cursor {
  readonly reset: PullResponse['reset'];
}

function staleness(
  cursor: Cursor,
  mine: ReadonlySet<string>,
  states: ReadonlyMap<string, ChannelState>,
  unknown: ReadonlySet<unknown>,
): PullResponse['reset'] {
  let expired = false;
  // Lost channels count too: it may be the restore that took them from the user.
  for (const [name, mark] of cursor.marks) {
    const { head, token, horizon } = states.get(name) ?? UNUSED_CHANNEL;
    if (mark.head === 0) continue;
    if (mark.head > head || (mark.head === head && mark.token !== token)) return 'restored';
    if (mark.head < head && mark.head >= horizon && unknown.has(name)) return 'restored';
    expired ||= mine.has(name) && Math.max(mark.position, mark.floor, mark.held) < horizon;
  }
  return expired ? 'expired' : undefined;
}

/** Checks a cursor against this database's history, and fits it to the user's channels. */
export async function resume(
  ledger: SyncLedger,
  cursor: Cursor,
  mine: ReadonlySet<string>,
  refetch: readonly string[],
): Promise<ResumePoint> {
  const commits = [...cursor.marks].map(([name, { head, token }]) => [name, head, token] as const);
  const [states, unknown] = await Promise.all([
    readChannels(ledger, [...new Set([...mine, ...cursor.marks.keys()])]),
    unknownCommits(ledger, commits),
  ]);
  const reset = staleness(cursor, mine, states, unknown);
  const marks = new Map<string, ChannelPosition>();
  for (const name of mine) {
    const { head, token } = states.get(name) ?? UNUSED_CHANNEL;
    const old = reset ? undefined : cursor.marks.get(name);
    let mark: ChannelPosition = { position: 0, head, token, floor: head, held: 0 };
    if (old && old.head > 0) mark = { ...old, position: Math.min(old.position, head), head, token };
    if (refetch.length) mark = { ...mark, position: 0, held: Math.max(mark.held, mark.position) };
    marks.set(name, mark);
  }
  return { marks, reset, refetch: [...new Set([...cursor.refetch, ...refetch])] };
}
