/** Callbacks for one kind of event. One that throws cannot fail a write that is already stored. */
export class Listeners<T> {
  readonly #listeners = new Set<(event: T) => void>();

  /** Returns a remover. */
  add(listener: (event: T) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  emit(event: T): void {
    for (const listener of [...this.#listeners]) {
      try {
        listener(event);
      } catch (error) {
        console.error(error);
      }
    }
  }
}
