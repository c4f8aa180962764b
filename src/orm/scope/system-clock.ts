import type { Clock } from './runtime.js';

/** Timers overflow beyond this, and would fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Real time. Its timers never keep a Node process alive. */
export const systemClock: Clock = {
  now: () => Date.now(),
  after(delay, callback) {
    let timer: ReturnType<typeof setTimeout>;
    const wait = (left: number) => {
      const next = left > LONGEST_TIMER ? () => wait(left - LONGEST_TIMER) : callback;
      timer = setTimeout(next, Math.min(left, LONGEST_TIMER));
      (timer as { unref?(): void }).unref?.();
    };
    wait(delay);
    return () => clearTimeout(timer);
  },
};
