import type { SyncSettings, SyncState } from '../../src/data/calls/sync-calls.js';
import { messageOf } from '../../src/data/error-data.js';
import { ClosedError, HoldfastError, StorageError, SyncError } from '../../src/data/errors.js';
import { backoffDelay } from './transport/backoff.js';
import { stateAfter } from './transport/refusals.js';
import type { SyncTransport, Target } from './transport/sync-transport.js';

const DEFAULT_POLL_INTERVAL = 30_000;
/** Writes made in quick succession go in one push. */
const GATHER_DELAY = 20;

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

export interface LoopParts {
  readonly transport: Pick<SyncTransport, 'retryDelay'>;
  round(target: Target): Promise<void>;
  /** The state or the error has changed. */
  changed(): void;
  /** The server answers again after a failure. */
  recovered(): void;
}

/**
 * Decides when a round of pushing and pulling runs: on `now()`, after a local write or a message
 * from the server, at the poll interval, or after a failure's backoff.
 */
export class SyncLoop {
  readonly #parts: LoopParts;
  #settings: SyncSettings | null = null;
  /** Why no round may run. */
  #halt: HoldfastError | null = null;
  #running: AbortController | null = null;
  /** Calls of `now()` that need a round which has not started yet. */
  #waiters: Waiter[] = [];
  /** Those who want the result of the next round, whenever that is due. */
  readonly #observers: Waiter[] = [];
  #hinted = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  #error: HoldfastError | null = null;

  constructor(parts: LoopParts) {
    this.#parts = parts;
  }

  get error(): HoldfastError | null {
    return this.#error;
  }

  get state(): SyncState {
    if (this.#error) return stateAfter(this.#error.code);
    return this.#running ? 'syncing' : 'idle';
  }

  /** Runs with these settings from now on. */
  start(settings: SyncSettings): void {
    const wasIdle = !this.#automatic;
    this.#settings = settings;
    this.#halt = null;
    if (!this.#automatic) clearTimeout(this.#timer);
    else if (wasIdle) this.wake();
  }

  /** Calls off the request under way. Until `start`, every `now()` rejects with `reason`. */
  halt(reason: HoldfastError): void {
    this.#halt = reason;
    clearTimeout(this.#timer);
    for (const waiter of this.#waiters.splice(0)) waiter.reject(reason);
    this.#running?.abort(reason);
  }

  now(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#halt) throw this.#halt;
      this.#waiters.push({ resolve, reject });
      this.#run();
    });
  }

  /** Settles as the next round to start does, and does not hasten it. */
  nextRound(): Promise<void> {
    return new Promise((resolve, reject) => this.#observers.push({ resolve, reject }));
  }

  /** There is something to push or to pull. A backoff is not cut short for it. */
  hint(): void {
    if (this.#hinted) return;
    this.#hinted = true;
    if (this.#failures === 0) this.#runIn(GATHER_DELAY);
  }

  /** Whatever failed may work now, so only a `Retry-After` is still waited for. */
  wake(): void {
    this.#hinted = true;
    this.#failures = 0;
    this.#runIn(0);
  }

  /** The round under way is getting somewhere, so an earlier failure no longer describes it. */
  progressed(): void {
    this.#failures = 0;
    if (!this.#error) return;
    this.#error = null;
    this.#parts.recovered();
    this.#parts.changed();
  }

  get #automatic(): boolean {
    return this.#settings !== null && this.#settings.auto !== false && !this.#halt;
  }

  #runIn(delay: number): void {
    if (!this.#automatic || this.#running) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#run(), delay + this.#parts.transport.retryDelay);
  }

  #run(): void {
    const settings = this.#settings;
    if (this.#running || this.#halt || !settings) return;
    clearTimeout(this.#timer);
    this.#hinted = false;
    this.#running = new AbortController();
    const waiters = [...this.#observers.splice(0), ...this.#waiters.splice(0)];
    void this.#round({ settings, signal: this.#running.signal }, waiters);
    this.#parts.changed();
  }

  async #round(target: Target, waiters: readonly Waiter[]): Promise<void> {
    let failure: HoldfastError | undefined;
    try {
      await this.#parts.round(target);
      this.progressed();
    } catch (error) {
      if (target.signal.aborted) {
        failure = target.signal.reason;
      } else {
        failure = asSyncError(error);
        this.#error = error instanceof StorageError ? error : failure;
        this.#failures += 1;
      }
    }
    this.#running = null;
    if (this.#waiters.length > 0) this.#run();
    else if (this.#failures > 0) this.#runIn(backoffDelay(this.#failures));
    else if (this.#hinted) this.#runIn(GATHER_DELAY);
    else this.#runIn(this.#settings?.pollInterval ?? DEFAULT_POLL_INTERVAL);
    this.#parts.changed();
    for (const waiter of waiters) {
      if (failure) waiter.reject(failure);
      else waiter.resolve();
    }
  }
}

function asSyncError(error: unknown): HoldfastError {
  if (error instanceof SyncError || error instanceof ClosedError) return error;
  const code = error instanceof HoldfastError ? ` (${error.code})` : '';
  return new SyncError(
    'apply_failed',
    `The server's answer could not be stored${code}, and nothing was changed: ${messageOf(error)}`,
    { cause: error },
  );
}
