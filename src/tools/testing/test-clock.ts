import { HoldfastError } from '../../data/errors.js';
import type { Clock } from '../../orm/scope/runtime.js';

/** A clock that moves only when told to. */
export interface TestClock extends Clock {
  /** Moves forward, firing each timer on the way at its own time. */
  advance(milliseconds: number): void;
  /** Jumps to a time, forward or back. */
  set(time: Date | string | number): void;
}

function checked(time: number): number {
  if (Number.isFinite(time)) return time;
  throw new HoldfastError('invalid_time', 'Give the clock a valid date, or milliseconds.');
}

/**
 * Makes a clock for the `clock` option. It rules timestamps, and the delays and leases of jobs.
 *
 * @example
 * const clock = createTestClock('2030-01-01T00:00:00Z');
 * const db = await createTestDatabase({ schema, clock });
 * clock.advance(60_000);
 * await db.$queue.work();
 */
export function createTestClock(start: Date | string | number = Date.now()): TestClock {
  let now = checked(new Date(start).getTime());
  const timers = new Set<{ at: number; callback: () => void }>();

  function moveTo(time: number): void {
    for (;;) {
      const [next] = [...timers].filter(({ at }) => at <= time).sort((a, b) => a.at - b.at);
      if (!next) break;
      timers.delete(next);
      now = Math.max(now, next.at);
      next.callback();
    }
    now = time;
  }

  return {
    now: () => now,
    after(delay, callback) {
      const timer = { at: now + delay, callback };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    advance: (milliseconds) => moveTo(checked(now + Math.round(milliseconds))),
    set: (time) => moveTo(checked(new Date(time).getTime())),
  };
}
