import { useSyncExternalStore } from 'react';

/** A value that React reads through `useSyncExternalStore`. Its source runs while it has readers. */
export class Store<T> {
  readonly #initial: T;
  readonly #start: (set: (value: T) => void) => () => void;
  readonly #listeners = new Set<() => void>();
  #value: T;
  #stop: (() => void) | undefined;

  /** `initial` is also what the server renders and what hydration starts from. */
  constructor(initial: T, start: (set: (value: T) => void) => () => void = () => () => {}) {
    this.#initial = initial;
    this.#value = initial;
    this.#start = start;
  }

  readonly get = (): T => this.#value;
  readonly getInitial = (): T => this.#initial;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    this.#stop ??= this.#start((value) => {
      this.#value = value;
      for (const notify of [...this.#listeners]) notify();
    });
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size > 0) return;
      this.#stop?.();
      this.#stop = undefined;
    };
  };
}

export function useStore<T>(store: Store<T>): T {
  return useSyncExternalStore(store.subscribe, store.get, store.getInitial);
}
