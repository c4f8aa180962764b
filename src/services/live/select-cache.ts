import type { SelectTree } from '../../data/query-tree.js';
import type { Row } from '../../data/schema-data.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import type { Scope } from '../../orm/scope/scope.js';
import { noteResult } from './dependency.js';
import { ReadSet } from './read-set.js';

/** What one database's cache holds at most. The least recently used answers go first. */
const MAX_ENTRIES = 1000;
const MAX_ROWS = 50_000;

interface Entry {
  readonly rows: readonly Row[];
  readonly reads: ReadSet;
  readonly readAt: number;
}

/** Answers to selects, each kept until a commit could have changed it. */
class SelectCache {
  readonly #entries = new Map<string, Entry>();
  readonly #runtime: Runtime;
  #rows = 0;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    runtime.onClose(() => {
      for (const key of this.#entries.keys()) this.#drop(key);
    });
  }

  /** `scope` must be outside any transaction, whose own writes no commit has yet announced. */
  async select(scope: Scope, query: SelectTree, ttl: number): Promise<Row[]> {
    const key = JSON.stringify(query);
    const now = this.#runtime.clock.now();
    const hit = this.#entries.get(key);
    if (hit && now - hit.readAt < ttl) {
      this.#entries.delete(key);
      this.#entries.set(key, hit);
      scope.tracker?.select(query);
      return copy(hit.rows);
    }

    let stale = false;
    const reads = new ReadSet(this.#runtime, () => {
      stale = true;
      if (this.#entries.get(key)?.reads === reads) this.#drop(key);
    });
    const dependencies = reads.select(query);
    try {
      const rows = await scope.session.select(query);
      noteResult(dependencies, rows);
      if (!stale && rows.length <= MAX_ROWS)
        this.#keep(key, { rows: copy(rows), reads, readAt: now });
      return rows;
    } finally {
      if (this.#entries.get(key)?.reads !== reads) reads.close();
    }
  }

  #keep(key: string, entry: Entry): void {
    this.#drop(key);
    this.#entries.set(key, entry);
    this.#rows += entry.rows.length;
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= MAX_ENTRIES && this.#rows <= MAX_ROWS) break;
      this.#drop(oldest);
    }
  }

  #drop(key: string): void {
    const entry = this.#entries.get(key);
    entry?.reads.close();
    this.#rows -= entry?.rows.length ?? 0;
    this.#entries.delete(key);
  }
}

/** A model owns the row that it was made from. */
function copy(rows: readonly Row[]): Row[] {
  return rows.map((row) => [...row]);
}

export const selectCacheOf: (runtime: Runtime) => SelectCache = /* @__PURE__ */ perDatabase(
  (runtime) => new SelectCache(runtime),
);
