import { systemClock } from '../../orm/scope/system-clock.js';

/** Settles as `work` does, or as `late` does once `milliseconds` have passed. The work is not stopped. */
export function withDeadline<T>(work: Promise<T>, milliseconds: number, late: () => T): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = systemClock.after(milliseconds, () =>
      (async () => late())().then(resolve, reject),
    );
    work.then(resolve, reject).finally(cancel);
  });
}

/** Lets other work run. */
export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
