import type { Session } from '../../data/connection.js';
import { HoldfastError } from '../../data/errors.js';

/**
 * Fails a push when a policy, rule or observer runs too long, so that the push releases its locks.
 */
export class HookTimeout {
  readonly #timeout: number;
  /** Names the call into app code that is running, and is 0 between calls. */
  #call = 0;
  #calls = 0;
  /** Each fails one open savepoint. */
  readonly #savepoints = new Set<(error: Error) => void>();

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

  /** The same session, whose savepoints fail at a timeout. The rollback would wait for them. */
  watched(session: Session): Session {
    const interruptible = <T>(work: Promise<T>) =>
      new Promise<T>((resolve, reject) => {
        this.#savepoints.add(reject);
        work.then(resolve, reject).finally(() => this.#savepoints.delete(reject));
      });
    return {
      select: (query) => session.select(query),
      explain: (query) => session.explain(query),
      write: (statement) => session.write(statement),
      raw: (statement) => session.raw(statement),
      transaction: (work, options) =>
        session.transaction((inner) => interruptible(work(this.watched(inner))), options),
    };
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
        const error = new HoldfastError('hook_timeout', message);
        for (const fail of [reject, ...this.#savepoints]) fail(error);
      };
      const timer = setInterval(check, Math.min(this.#timeout, 2 ** 31 - 1));
      work()
        .then(resolve, reject)
        .finally(() => clearInterval(timer));
    });
  }
}
