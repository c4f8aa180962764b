import type { SyncNotice, SyncSettings } from '../../src/data/calls/sync-calls.js';
import { ClosedError, SyncError } from '../../src/data/errors.js';
import type { Engine, LocalSql } from '../engine/engine-contract.js';
import { SyncLoop } from './sync-loop.js';
import { SyncRequests } from './sync-requests.js';
import { SyncStatusTracker } from './sync-status-tracker.js';
import type { SyncTransport } from './transport/sync-transport.js';
import { WakeStream } from './transport/wake-stream.js';

/** A new leader resumes a paused sync after this long, unless a page that paused it has joined. */
const PAUSE_GRACE = 1500;

/**
 * Wires the sync loop, the requests, the server's stream and the status together for one engine. It
 * runs them while some page wants sync and sync is not paused.
 */
export class SyncSession {
  readonly tracker: SyncStatusTracker;
  readonly #engine: Engine;
  readonly #loop: SyncLoop;
  readonly #stream: WakeStream;
  readonly #stopListening: () => void;
  /** The page that joined last decides the settings. */
  readonly #pages = new Map<string, SyncSettings>();
  /** `inherited`: stored by an earlier engine, whose pages may all have closed since. */
  #pause: 'no' | 'yes' | 'inherited';
  #grace: ReturnType<typeof setTimeout> | undefined;
  readonly #awaitingGrace: (() => void)[] = [];
  #closed = false;

  /** Must be made in one turn of the engine, so that no commit is missed or counted twice. */
  constructor(
    engine: Engine,
    sql: LocalSql,
    transport: SyncTransport,
    send: (notice: SyncNotice) => void,
  ) {
    this.#engine = engine;
    this.#pause = sql.getMeta('sync_paused') ? 'inherited' : 'no';
    this.tracker = new SyncStatusTracker(sql, send, () => {
      if (this.#pause === 'yes') return { state: 'paused', error: null };
      return this.#pages.size > 0 ? this.#loop : { state: 'disabled', error: null };
    });
    const requests = new SyncRequests(engine, sql, transport, {
      applied: (effects, pull) => this.tracker.applied(effects, pull),
      progressed: () => this.#loop.progressed(),
    });
    this.#loop = new SyncLoop({
      transport,
      round: (target) => requests.round(target),
      changed: () => this.tracker.announce(),
      recovered: () => this.#stream.reconnect(),
    });
    const owner = {
      userOf: (settings: SyncSettings) => requests.userOf(settings),
      nextRound: () => this.#loop.nextRound(),
    };
    this.#stream = new WakeStream(transport, owner, (message) => {
      if (message.type === 'event') send({ ...message, type: 'broadcast' });
      else if (this.#loop.state === 'offline') this.#loop.wake();
      else this.#loop.hint();
    });
    this.#stopListening = engine.onCommit(({ queued }) => {
      if (!queued) return;
      this.tracker.queued();
      this.#loop.hint();
    });
  }

  join(peer: string, settings: SyncSettings): void {
    this.#pages.delete(peer);
    this.#pages.set(peer, settings);
    if (this.#pause === 'inherited' && settings.paused) this.#pause = 'yes';
    if (this.#pause === 'inherited') {
      // Should the store fail, the next engine only waits as this one did.
      this.#grace ??= setTimeout(() => this.setPaused(false).catch(() => {}), PAUSE_GRACE);
    }
    this.#applyState();
  }

  leave(peer: string): void {
    if (this.#pages.delete(peer)) this.#applyState();
  }

  async now(): Promise<void> {
    await this.#graceOver();
    return this.#loop.now();
  }

  wake(): void {
    this.#loop.wake();
    this.#stream.reconnect();
  }

  async setPaused(paused: boolean): Promise<void> {
    const next = paused ? 'yes' : 'no';
    if (this.#pause === next) return;
    this.#pause = next;
    this.#applyState();
    await this.#engine.transact('sync', (sql) => sql.setMeta('sync_paused', paused ? '1' : null));
  }

  /** Does not wait for a round: its transaction may be queued behind one that only closing ends. */
  close(): void {
    this.#closed = true;
    this.#stopListening();
    this.#applyState();
    this.tracker.stop();
  }

  async #graceOver(): Promise<void> {
    if (this.#pause !== 'inherited' || this.#closed) return;
    await new Promise<void>((resolve) => this.#awaitingGrace.push(resolve));
  }

  #applyState(): void {
    const settings = [...this.#pages.values()].at(-1);
    const running = settings && !this.#closed && this.#pause === 'no';
    if (running) this.#loop.start(settings);
    else this.#loop.halt(settings && !this.#closed ? pausedError() : new ClosedError());
    this.#stream.use(
      running && settings.auto !== false && settings.stream !== false ? settings : null,
    );
    if (this.#pause !== 'inherited' || this.#closed) {
      clearTimeout(this.#grace);
      for (const resolve of this.#awaitingGrace.splice(0)) resolve();
    }
    this.tracker.announce();
  }
}

function pausedError(): SyncError {
  return new SyncError('sync_paused', 'Sync is paused. Call db.sync.resume() first.');
}
