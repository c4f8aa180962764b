import type { Session } from '../../data/connection.js';
import type { LiveQuery } from './live-query.js';

/** Milliseconds that others wait for queries that show no progress. */
const PATIENCE = 100;

/** Live queries that run side by side, so that their results can be delivered together. */
export class RunGroup {
  /** Settles once all but the slow have finished. Those deliver later, by themselves. */
  readonly ready: Promise<void>;
  readonly finished: Promise<unknown>;
  readonly #running: Set<LiveQuery>;
  readonly #late: LiveQuery[] = [];
  #proceed: (() => void) | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #awaited = 0;

  constructor(
    queries: readonly LiveQuery[],
    rerun: (query: LiveQuery) => void,
    held?: () => Session | undefined,
  ) {
    this.#running = new Set(queries);
    this.ready = new Promise((resolve) => {
      this.#proceed = resolve;
    });
    const runs = queries.map(async (query) => {
      const awaited = !query.slow;
      if (awaited) this.#awaited++;
      await query.run(held);
      this.#running.delete(query);
      if (awaited) this.#awaited--;
      if (query.duration < PATIENCE) query.slow = false;
      if (query.stale) rerun(query);
      if (!this.#proceed) this.#late.push(query);
      this.#stopClock();
      if (this.#awaited === 0) this.#release();
      if (this.#running.size === 0) this.#deliverLate();
      else this.hurry();
    });
    this.finished = Promise.all(runs);
    if (this.#awaited === 0) this.#release();
  }

  /** Says that something waits for this group. Until then a slow run harms nobody. */
  hurry(): void {
    if (!this.#proceed && this.#late.length === 0) return;
    this.#timer ??= setTimeout(() => {
      this.#stopClock();
      for (const query of this.#running) query.slow = true;
      this.#release();
      this.#deliverLate();
    }, PATIENCE);
  }

  #stopClock(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #release(): void {
    this.#proceed?.();
    this.#proceed = undefined;
  }

  #deliverLate(): void {
    for (const query of this.#late.splice(0)) query.deliver();
  }
}
