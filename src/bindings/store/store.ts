/**
 * A value that tells its readers when it changes: the one shape that a UI framework binds to. Its
 * source runs only while it has readers, so making a store starts nothing.
 */
export class Store<T> {
  readonly #initial: T;
  readonly #start: (set: (value: T) => void) => () => void;
  readonly #listeners = new Set<() => void>();
  #value: T;
  #stop: (() => void) | undefined;

  /**
   * @param initial Also what a server renders, and what hydration starts from.
   * @param start Starts the source, and returns what stops it.
   */
  constructor(initial: T, start: (set: (value: T) => void) => () => void = () => () => {}) {
    this.#initial = initial;
    this.#value = initial;
    this.#start = start;
  }

  readonly get = (): T => this.#value;
  readonly getInitial = (): T => this.#initial;

  readonly set = (value: T): void => {
    this.#value = value;
    for (const notify of [...this.#listeners]) notify();
  };

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    this.#stop ??= this.#start(this.set);
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size > 0) return;
      this.#stop?.();
      this.#stop = undefined;
    };
  };
}
