import { Refused } from '../core/refused.js';

const MINUTE = 60_000;

/** A token bucket for each key, which holds a minute's worth of requests. */
export class RateLimiter {
  readonly #perMinute: number;
  /** When each bucket will be full again. A full one needs no entry. */
  readonly #fullAt = new Map<string, number>();
  #sweptAt = 0;

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  take(key: string, now = performance.now()): void {
    if (now - this.#sweptAt > MINUTE) {
      this.#sweptAt = now;
      for (const [other, time] of this.#fullAt) if (time <= now) this.#fullAt.delete(other);
    }
    const debt = Math.max((this.#fullAt.get(key) ?? 0) - now, 0) + MINUTE / this.#perMinute;
    if (debt > MINUTE) {
      const message = `A user may send ${this.#perMinute} requests a minute. Wait for Retry-After.`;
      throw new Refused('rate_limited', message, Math.ceil((debt - MINUTE) / 1000));
    }
    this.#fullAt.set(key, now + debt);
  }
}
