import { ClosedError } from '../../data/errors.js';
import type { Runtime } from '../../orm/scope/runtime.js';

/**
 * The listeners of one `db.sync.watch…` method. Each reads its value again when sync reports a
 * change.
 */
export class SyncWatchers {
  readonly #runtime: Runtime;
  readonly #refreshers = new Set<() => void>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    runtime.onClose(() => this.#refreshers.clear());
  }

  /** Reads one at a time, so values come in order, and skips one that is the `same` as the last. */
  add<T>(
    read: () => Promise<T>,
    same: (last: T, next: T) => boolean,
    listener: (value: T) => void,
  ): () => void {
    let last: T | undefined;
    let wanted = 0;
    const refresh = async () => {
      if (wanted++) return;
      while (wanted) {
        wanted = 1;
        try {
          const next = await read();
          if (!this.#refreshers.has(refresh)) return;
          if (last === undefined || !same(last, next)) {
            last = next;
            listener(next);
          }
        } catch (error) {
          if (!(error instanceof ClosedError)) this.#runtime.report(error);
        }
        wanted--;
      }
    };
    this.#refreshers.add(refresh);
    void refresh();
    return () => void this.#refreshers.delete(refresh);
  }

  refresh(): void {
    for (const refresh of this.#refreshers) refresh();
  }
}
