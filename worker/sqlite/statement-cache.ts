/** Keeps the most recently used statements, and finalizes those that it lets go. */
export class StatementCache<T extends { finalize(): void }> {
  readonly #entries = new Map<string, { readonly statement: T; usedAt: number }>();
  readonly #capacity: number;
  readonly #prepare: (sql: string) => T;
  #clock = 0;

  constructor(capacity: number, prepare: (sql: string) => T) {
    this.#capacity = capacity;
    this.#prepare = prepare;
  }

  get(sql: string): T {
    let entry = this.#entries.get(sql);
    if (!entry) {
      entry = { statement: this.#prepare(sql), usedAt: 0 };
      if (this.#entries.size >= this.#capacity) this.#evictOldest();
      this.#entries.set(sql, entry);
    }
    entry.usedAt = ++this.#clock;
    return entry.statement;
  }

  clear(): void {
    for (const { statement } of this.#entries.values()) statement.finalize();
    this.#entries.clear();
  }

  #evictOldest(): void {
    const [sql, { statement }] = [...this.#entries].reduce((oldest, next) =>
      next[1].usedAt < oldest[1].usedAt ? next : oldest,
    );
    statement.finalize();
    this.#entries.delete(sql);
  }
}
