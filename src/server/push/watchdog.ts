import { HoldfastError } from '../../errors/errors.js';

/** Ends a push whose app code has stopped answering, so that it holds no lock for good. */
export class Watchdog {
  readonly #timeout: number;
  /** Names the call into app code that is running, and is 0 between calls. */
  #call = 0;
  #calls = 0;

  constructor(timeout: number) {
    this.#timeout = timeout;
  }

  async time<T>(call: Promise<T>): Promise<T> {
    this.#call = ++this.#calls;
    try {
      return await call;
    } finally {
      this.#call = 0;
    }
  }

  /** Rejects if one timed call lasts for the timeout, which is noticed within twice that. */
  guard<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let seen = 0;
      const check = () => {
        if (this.#call === 0 || this.#call !== seen) {
          seen = this.#call;
          return;
        }
        clearInterval(timer);
        const message = `A policy, rule or observer took over ${this.#timeout} ms on one pushed row. Move slow work to a queued listener, and use its own tx, not server.db.`;
        reject(new HoldfastError('hook_timeout', message));
      };
      const timer = setInterval(check, Math.min(this.#timeout, 2 ** 31 - 1));
      work()
        .then(resolve, reject)
        .finally(() => clearInterval(timer));
    });
  }
}
