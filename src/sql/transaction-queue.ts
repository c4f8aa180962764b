import { TransactionError } from '../data/errors.js';

/** How a backend starts and undoes one transaction or savepoint. Each step has its turn alone. */
export interface OpenSteps {
  begin(): unknown;
  /** Undoes this level and those inside it. If it fails, the error that caused it still wins. */
  rollback(): unknown;
  /** Told when the level is ended from outside, by the idle timeout or by {@link TransactionQueue.abort}. */
  aborted?(error: Error): void;
}

export interface TransactionSteps extends OpenSteps {
  /** If it fails, `rollback` runs. */
  commit(): unknown;
}

interface Turn {
  start(): void;
  refuse(error: Error): void;
}

/** What all the levels of one connection share. Only the innermost level can run anything. */
interface SharedState {
  readonly idleTimeout: number;
  readonly levels: TransactionQueue[];
  /** The undoing of aborted levels, which goes before any other turn. */
  readonly urgent: (() => void)[];
  busy: boolean;
  advancing: boolean;
  timer?: ReturnType<typeof setTimeout>;
}

/**
 * Turn-taking on a connection that runs one thing at a time. A new queue stands for the connection,
 * and each transaction or savepoint gets a queue of its own. Calls on a queue run in order, and wait
 * while a level inside it is open. A level that sits idle while they wait is rolled back.
 */
export class TransactionQueue {
  /** 0 for the connection, 1 for a transaction, and more for savepoints. */
  readonly depth: number;
  readonly #shared: SharedState;
  readonly #waiting: Turn[] = [];
  #steps: OpenSteps | undefined;
  #ended: Error | (() => Error) | undefined;

  /** `idleTimeout` is in milliseconds. `outer` is for this class's own use. */
  constructor(idleTimeout: number, outer?: TransactionQueue) {
    this.#shared = outer
      ? outer.#shared
      : { idleTimeout, levels: [], urgent: [], busy: false, advancing: false };
    this.depth = this.#shared.levels.length;
    this.#shared.levels.push(this);
  }

  /** Runs `work` in its turn, which lasts until its promise settles. A free queue runs it at once. */
  run<T>(work: () => T | Promise<T>): Promise<T> {
    return new Promise((resolve, refuse) => {
      if (this.#ended) return refuse(this.#reason());
      this.#waiting.push({ start: () => this.#perform(work, resolve, refuse), refuse });
      this.#advance();
    });
  }

  /** Runs `work` on a new level, and rejects as soon as that level is aborted. */
  transaction<T>(
    steps: TransactionSteps,
    work: (inner: TransactionQueue) => Promise<T>,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      const aborted = (error: Error) => {
        steps.aborted?.(error);
        reject(error);
      };
      this.open({ begin: () => steps.begin(), rollback: () => steps.rollback(), aborted })
        .then(async (inner) => {
          let result: T;
          try {
            result = await work(inner);
          } catch (error) {
            await inner.rollback();
            throw error;
          }
          await inner.commit(() => steps.commit());
          return result;
        })
        .then(resolve, reject);
    });
  }

  /** Opens a level in its turn. The caller must end it with `commit` or `rollback`. */
  open(steps: OpenSteps): Promise<TransactionQueue> {
    return this.run(async () => {
      await steps.begin();
      if (this.#ended) {
        if (this.depth === 0) await attempt(steps);
        throw this.#reason();
      }
      const inner = new TransactionQueue(this.#shared.idleTimeout, this);
      inner.#steps = steps;
      return inner;
    });
  }

  /** Ends this level by `work`, after the calls already made on it. Rolls back if `work` fails. */
  commit<T>(work: () => T | Promise<T>): Promise<T> {
    return this.run(async () => {
      this.#end(endedError);
      try {
        return await work();
      } catch (error) {
        await attempt(this.#steps);
        throw error;
      }
    });
  }

  /** Undoes this level, after the calls already made on it. It never rejects. */
  rollback(): Promise<void> {
    return this.run(() => {
      this.#end(endedError);
      return attempt(this.#steps);
    }).catch(() => {});
  }

  /**
   * Ends this level and those inside it from outside: waiting and later calls reject with `error`.
   * A call that is running finishes first. Resolves once the work is rolled back.
   */
  abort(error: Error): Promise<void> {
    const shared = this.#shared;
    const levels = this.#ended ? [] : shared.levels.slice(this.depth);
    const outermost = levels.map((level) => level.#steps).find((steps) => steps);
    for (const level of levels.toReversed()) level.#end(error);
    return new Promise((resolve) => {
      const undo = async () => {
        await attempt(outermost);
        for (const level of levels) level.#steps?.aborted?.(error);
      };
      shared.urgent.push(() => this.#perform(undo, resolve, () => resolve()));
      this.#advance();
    });
  }

  #end(reason: Error | (() => Error)): void {
    this.#ended = reason;
    this.#shared.levels.length = this.depth;
    for (const turn of this.#waiting.splice(0)) turn.refuse(this.#reason());
  }

  /** Most levels end with nobody to tell, so their error and its stack are made on demand. */
  #reason(): Error {
    return this.#ended instanceof Error ? this.#ended : endedError();
  }

  #perform<T>(
    work: () => T | Promise<T>,
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
  ): void {
    const shared = this.#shared;
    shared.busy = true;
    try {
      const result = work();
      if (result instanceof Promise) {
        const release = () => {
          shared.busy = false;
          this.#advance();
        };
        result.then(resolve, reject);
        result.then(release, release);
        return;
      }
      resolve(result);
    } catch (error) {
      reject(error);
    }
    shared.busy = false;
  }

  #advance(): void {
    const shared = this.#shared;
    if (shared.advancing) return;
    shared.advancing = true;
    while (!shared.busy) {
      const innermost = shared.levels.at(-1);
      const start = shared.urgent.shift() ?? (innermost ? innermost.#waiting.shift()?.start : null);
      if (!start) break;
      clearTimeout(shared.timer);
      shared.timer = undefined;
      start();
    }
    shared.advancing = false;
    if (!shared.busy && shared.timer === undefined && this.#blocker()) {
      // Timers take no longer delay than this.
      const delay = Math.min(shared.idleTimeout, 2 ** 31 - 1);
      shared.timer = setTimeout(() => this.#blocker()?.abort(idleError(shared.idleTimeout)), delay);
    }
  }

  /** The innermost level that keeps a call waiting. */
  #blocker(): TransactionQueue | undefined {
    const { levels } = this.#shared;
    const waited = levels.findLastIndex((level) => level.#waiting.length > 0);
    return waited < 0 ? undefined : levels[waited + 1];
  }
}

async function attempt(steps: OpenSteps | undefined): Promise<void> {
  try {
    await steps?.rollback();
  } catch {
    // The caller hears of the failure that led to the rollback, which is the one to act on.
  }
}

/** For a call on a transaction whose callback has settled. */
export function endedError(): TransactionError {
  return new TransactionError(
    'transaction_ended',
    'The transaction has ended. Await every call on `tx` before its callback returns.',
  );
}

/** For a transaction that kept other calls waiting while it did nothing. */
export function idleError(idleTimeout: number): TransactionError {
  return new TransactionError(
    'transaction_idle',
    `A transaction sat idle for ${idleTimeout} ms while other calls waited, and was rolled back. ` +
      'The likely cause is `db` used where `tx` was meant: inside the callback, make every call ' +
      'on its own `tx`, and bring models in with `tx.use(model)`. Do slow work, such as a fetch, ' +
      'before the transaction.',
  );
}
