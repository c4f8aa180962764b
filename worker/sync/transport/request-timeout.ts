import { SyncError } from '../../../src/data/errors.js';

const LONGEST_TIMER = 2 ** 31 - 1;

/** Aborts one request when it has been silent for too long, or when the caller's signal aborts. */
export class RequestTimeout {
  readonly #controller = new AbortController();
  readonly #owner: AbortSignal;
  readonly #follow = () => this.#controller.abort(this.#owner.reason);
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(owner: AbortSignal) {
    owner.throwIfAborted();
    this.#owner = owner;
    owner.addEventListener('abort', this.#follow);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Settles as `work` does, unless that takes over `limit` milliseconds or the owner aborts. */
  watch<T>(work: T | Promise<T>, limit: number, late = silence): Promise<T> {
    const { signal } = this;
    // An app's `fetch` may ignore the signal, so the wait cannot be left to it.
    return new Promise<T>((resolve, reject) => {
      const abort = () => reject(signal.reason);
      if (signal.aborted) abort();
      signal.addEventListener('abort', abort);
      const timer = setTimeout(
        () => this.#controller.abort(late(limit)),
        Math.min(limit, LONGEST_TIMER),
      );
      this.#timer = timer;
      const settle =
        <V>(finish: (value: V) => void) =>
        (value: V) => {
          clearTimeout(timer);
          signal.removeEventListener('abort', abort);
          finish(value);
        };
      Promise.resolve(work).then(settle(resolve), settle(reject));
    });
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#owner.removeEventListener('abort', this.#follow);
  }
}

function silence(limit: number): SyncError {
  return new SyncError(
    'timeout',
    `The sync server was silent for ${Math.round(limit)} ms. Pending writes are kept.`,
  );
}
