import type { Commit, TableChange } from '../../data/commit.js';
import { admits, cellReader, type Dependency, readsFields } from './dependency.js';

interface Entry {
  readonly dependency: Dependency;
  readonly touched: () => void;
}

interface TableEntries {
  readonly all: Set<Entry>;
  /** Those with no pin to file them under, which every changed row is checked against. */
  readonly loose: Set<Entry>;
  readonly byColumn: Map<string, Map<string, Set<Entry>>>;
}

/** Filing under more values than this costs more on each run than it saves on commits. */
const MAX_FILED_VALUES = 1000;

/** Finds the dependencies that a commit touches, without visiting those on other rows. */
export class DependencyIndex {
  readonly #tables = new Map<string, TableEntries>();

  /** Calls `touched` for each commit that could affect `dependency`. Returns a remover. */
  add(dependency: Dependency, touched: () => void): () => void {
    const entry = { dependency, touched };
    const { all, loose, byColumn } = ensure(this.#tables, dependency.table, () => ({
      all: new Set<Entry>(),
      loose: new Set<Entry>(),
      byColumn: new Map(),
    }));

    // The least crowded pin wins, so `status = 'open' and project_id = ?` files by project.
    let best: [Map<string, Set<Entry>>, ReadonlySet<string>] | undefined;
    let lowest = Infinity;
    for (const [column, values] of dependency.pins) {
      if (values.size > MAX_FILED_VALUES) continue;
      const buckets = ensure(byColumn, column, () => new Map());
      let crowd = values.size;
      for (const value of values) crowd += buckets.get(value)?.size ?? 0;
      if (crowd < lowest) [best, lowest] = [[buckets, values], crowd];
    }

    const [buckets, values] = best ?? [];
    all.add(entry);
    if (!buckets || !values) loose.add(entry);
    else for (const value of values) ensure(buckets, value, () => new Set()).add(entry);

    return () => {
      all.delete(entry);
      loose.delete(entry);
      for (const value of values ?? []) {
        const bucket = buckets?.get(value);
        if (bucket?.delete(entry) && bucket.size === 0) buckets?.delete(value);
      }
    };
  }

  notify(commit: Commit): void {
    const touched = new Set<Entry>();
    for (const change of commit.tables) {
      const entries = this.#tables.get(change.table);
      if (entries?.all.size) collect(entries, change, touched);
    }
    for (const entry of touched) entry.touched();
  }
}

function collect(entries: TableEntries, change: TableChange, touched: Set<Entry>): void {
  if (!change.rows) {
    for (const entry of entries.all) {
      if (!change.ids || readsFields(entry.dependency, change.fields)) touched.add(entry);
    }
    return;
  }
  for (const row of change.rows) {
    for (const cells of [row.before, row.after]) {
      if (!cells) continue;
      const cell = cellReader(row, cells);
      const check = (candidates: Iterable<Entry> = []) => {
        for (const entry of candidates) {
          if (touched.has(entry)) continue;
          const { dependency } = entry;
          const matters = !row.before || !row.after || readsFields(dependency, row.fields, row.id);
          if (matters && admits(dependency, cell)) touched.add(entry);
        }
      };
      check(entries.loose);
      for (const [column, buckets] of entries.byColumn) {
        const value = cell(column);
        if (value === undefined) buckets.forEach((bucket) => void check(bucket));
        else check(buckets.get(`${value}`));
      }
    }
  }
}

function ensure<Value>(map: Map<string, Value>, key: string, create: () => NoInfer<Value>): Value {
  let value = map.get(key);
  if (!value) {
    value = create();
    map.set(key, value);
  }
  return value;
}
