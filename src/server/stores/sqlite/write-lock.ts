import { StorageError } from '../../../data/errors.js';
import { pause } from '../../core/timers.js';

const WAIT = new Error('Another process holds the write lock.');
const LONGEST_PAUSE = 50;

/** Runs the step that takes the lock. If it throws, the attempt must end with nothing done. */
type Acquire = <T>(step: () => T | Promise<T>) => Promise<T>;

/** Whether an error says that another process has locked the file. */
export function isBusy(error: unknown): boolean {
  return error instanceof StorageError && error.code === 'storage_busy';
}

/**
 * The writers that wait, in order, for another process to release a SQLite file. SQLite's own
 * waiting would stop the whole process, so they wait here, holding neither it nor the connection.
 */
export class WriteLockQueue {
  /** Resolves once the last writer in the queue has the lock, or has given up. */
  #last: Promise<void> | undefined;

  get isEmpty(): boolean {
    return !this.#last;
  }

  /** Runs `attempt` again for as long as it cannot acquire the lock, up to `patience` milliseconds. */
  async run<T>(attempt: (acquire: Acquire) => Promise<T>, patience = 5000): Promise<T> {
    let place: { ahead: Promise<void> | undefined; leave(): void } | undefined;
    let deadline: number | undefined;
    const acquire: Acquire = async (step) => {
      deadline ??= performance.now() + patience;
      if (place || this.isEmpty) {
        try {
          const result = await step();
          place?.leave();
          return result;
        } catch (error) {
          if (!isBusy(error) || performance.now() >= deadline) throw error;
        }
      }
      place ??= this.#join();
      throw WAIT;
    };
    try {
      for (let tries = 0; ; tries++) {
        try {
          return await attempt(acquire);
        } catch (error) {
          if (error !== WAIT) throw error;
        }
        await ((tries === 0 && place?.ahead) || pause(Math.min(2 ** tries, LONGEST_PAUSE)));
      }
    } finally {
      place?.leave();
    }
  }

  #join() {
    const ahead = this.#last;
    let done = () => {};
    const own = new Promise<void>((resolve) => {
      done = resolve;
    });
    this.#last = own;
    const leave = () => {
      if (this.#last === own) this.#last = undefined;
      done();
    };
    return { ahead, leave };
  }
}
