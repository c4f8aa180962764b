import type { SyncProgress } from '../../../src/data/calls/sync-calls.js';
import type { PullResponse } from '../../../src/sync/protocol/wire.js';
import type { LocalSql } from '../../engine/engine-contract.js';

/** How far this device has pulled. It is saved in the transaction that applies each page. */
export interface PullState {
  readonly cursor: string | null;
  /** Set from the first page of a fresh snapshot until its last. */
  readonly reset: NonNullable<PullResponse['reset']> | null;
  /** Tables that gained fields, and that the server has yet to be asked for. */
  readonly refetch: readonly string[];
  readonly progress: SyncProgress | null;
  readonly syncedAt: number | null;
  /** Whose rows the server has sent, if it knows its users. */
  readonly user?: string | undefined;
}

export function readPullState(sql: LocalSql): PullState {
  const stored = sql.getMeta('sync_pull');
  return stored === null
    ? { cursor: null, reset: null, refetch: [], progress: null, syncedAt: null }
    : JSON.parse(stored);
}

export function writePullState(sql: LocalSql, state: PullState): void {
  sql.setMeta('sync_pull', JSON.stringify(state));
}
