import type { InFlight } from '../core/in-flight.js';
import { pause, withDeadline } from '../core/timers.js';
import type { LedgerTransactions } from '../ledger/ledger-transactions.js';

/** After this many batches, what is left is a backlog that no pull waits for. */
const AWAITED_BATCHES = 10;
/** Milliseconds that a pull waits at most. */
const SHUTDOWN_TIMEOUT = 2000;
/** Milliseconds between two batches, in which requests are answered. */
const BATCH_PAUSE = 5;

/**
 * Adds to the ledger the rows that other programs wrote straight to the database, so that they
 * sync. It works in batches, and only one run is under way at a time.
 */
export class ExternalWriteCollector {
  readonly #transactions: LedgerTransactions;
  readonly #inFlight: InFlight;
  readonly #report: (error: unknown) => void;
  /** The callers that the next run is for. */
  readonly #waiting: (() => void)[] = [];
  #running = false;
  #backlog = false;

  constructor(
    transactions: LedgerTransactions,
    inFlight: InFlight,
    report: (error: unknown) => void,
  ) {
    this.#transactions = transactions;
    this.#inFlight = inFlight;
    this.#report = report;
  }

  /** Resolves once all that was written so far is taken in, or that proves slow. Never rejects. */
  async catchUp(): Promise<void> {
    if (this.#backlog || this.#inFlight.closed) return;
    const caughtUp = new Promise<void>((resolve) => this.#waiting.push(resolve));
    if (!this.#running) void this.#inFlight.track(this.#run());
    await withDeadline(caughtUp, SHUTDOWN_TIMEOUT, () => {});
  }

  async #run(): Promise<void> {
    this.#running = true;
    while (this.#waiting.length > 0) {
      const served = this.#waiting.splice(0);
      let batches = 0;
      const goOn = async () => {
        if (++batches === AWAITED_BATCHES) {
          this.#backlog = true;
          for (const resolve of [...served, ...this.#waiting]) resolve();
        }
        await pause(BATCH_PAUSE);
        return !this.#inFlight.closed;
      };
      await this.#transactions.collect(goOn).catch((error) => {
        if (!this.#inFlight.closed) this.#report(error);
      });
      this.#backlog = false;
      for (const resolve of served) resolve();
    }
    this.#running = false;
  }
}
