import { LimitError } from '../../../data/errors.js';
import type { TransactionQueue } from '../../../sql/transaction-queue.js';

/** Rolls a transaction back once it has lasted too long, whether it is working or waiting. */
export class TransactionDeadline {
  readonly #queue: TransactionQueue;
  readonly #limit: number;
  readonly #endsAt: number;

  /** `queue` is the outermost transaction's, and `limit` is in milliseconds. */
  constructor(queue: TransactionQueue, limit: number) {
    this.#queue = queue;
    this.#limit = limit;
    this.#endsAt = Date.now() + limit;
  }

  /** For each statement, since no timer fires during work that never waits. */
  check(): void {
    if (Date.now() >= this.#endsAt) throw this.#error();
  }

  /** For each savepoint too: while one is open, a Durable Object holds back the timers set outside it. */
  watch<T>(work: () => Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.#queue.abort(this.#error()), this.#endsAt - Date.now());
    return (async () => work())().finally(() => clearTimeout(timer));
  }

  #error(): LimitError {
    return new LimitError(
      'transaction_too_long',
      `A transaction on this server may last ${this.#limit / 1000} s. Split it up, or move slow work to a queued listener.`,
    );
  }
}
