import type { StatusData, SyncNotice, SyncState } from '../../src/data/calls/sync-calls.js';
import { errorToData } from '../../src/data/error-data.js';
import type { HoldfastError } from '../../src/data/errors.js';
import { Outbox } from '../../src/sql/outbox/outbox.js';
import type { LocalSql } from '../engine/engine-contract.js';
import { type PullState, readPullState } from './pull/pull-state.js';
import type { Effects } from './rebase/rebase.js';

/** A burst of local writes makes one notice in this many milliseconds. */
const BURST = 25;

type Condition = () => { readonly state: SyncState; readonly error: HoldfastError | null };

/**
 * Tracks the sync status and tells the pages when it changes. It counts pending mutations in
 * memory, so reading the status costs the same however long the outbox is.
 */
export class SyncStatusTracker {
  readonly #send: (notice: SyncNotice) => void;
  readonly #condition: Condition;
  #count: number;
  #pull: PullState;
  #pendingChanged = false;
  #rejectedChanged = false;
  #lastSent = '';
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(sql: LocalSql, send: (notice: SyncNotice) => void, condition: Condition) {
    this.#send = send;
    this.#condition = condition;
    this.#count = new Outbox(sql).count();
    this.#pull = readPullState(sql);
  }

  get status(): StatusData {
    const { state, error } = this.#condition();
    return {
      state,
      pending: this.#count,
      lastSyncedAt: this.#pull.syncedAt,
      progress: this.#pull.progress,
      error: error && errorToData(error),
    };
  }

  /** A local commit has added a mutation. */
  queued(): void {
    this.#count += 1;
    this.#pendingChanged = true;
    this.#timer ??= setTimeout(() => this.announce(), BURST);
  }

  applied({ dropped, pending, rejected, conflicts }: Effects, pull: PullState): void {
    this.#pendingChanged ||= pending && this.#count > 0;
    this.#rejectedChanged ||= rejected;
    this.#count -= dropped;
    this.#pull = pull;
    this.announce();
    if (conflicts.length > 0) this.#send({ type: 'sync.conflicts', conflicts });
  }

  /** An entry has left the rejected list. The mutation that a retry adds is told with its burst. */
  unlisted(id: number): void {
    const { status } = this;
    this.#lastSent = JSON.stringify(status);
    this.#send({ type: 'sync.changed', status, pending: false, rejected: true, unlisted: [id] });
  }

  /** Tells the pages, if there is anything new. */
  announce(): void {
    this.stop();
    const { status } = this;
    const [pending, rejected] = [this.#pendingChanged, this.#rejectedChanged];
    const text = JSON.stringify(status);
    if (text === this.#lastSent && !pending && !rejected) return;
    this.#lastSent = text;
    this.#pendingChanged = false;
    this.#rejectedChanged = false;
    this.#send({ type: 'sync.changed', status, pending, rejected, unlisted: [] });
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
