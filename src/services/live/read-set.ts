import type { SelectTree } from '../../data/query-tree.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import type { Tracker } from '../../orm/scope/scope.js';
import { type Dependency, dependenciesOf, tableDependency } from './dependency.js';
import { DependencyIndex } from './dependency-index.js';

const indexOf = /* @__PURE__ */ perDatabase(({ connection }) => {
  const index = new DependencyIndex();
  connection.onCommit((commit) => index.notify(commit));
  return index;
});

/** What one live query or cache entry has read. Calls `touched` when a commit could change it. */
export class ReadSet implements Tracker {
  /** Each dependency, with what takes it out of the index. */
  readonly #filed = new Map<Dependency, () => void>();
  readonly #runtime: Runtime;
  readonly #touched: () => void;
  #closed = false;

  constructor(runtime: Runtime, touched: () => void) {
    this.#runtime = runtime;
    this.#touched = touched;
  }

  get dependencies(): Dependency[] {
    return [...this.#filed.keys()];
  }

  select(query: SelectTree): Dependency[] {
    return this.#add(dependenciesOf(query, this.#runtime.schema.data));
  }

  /** A name outside the schema, such as a search index's, could stand for any table. */
  tables(names: readonly string[] | null): Dependency[] {
    const all = this.#runtime.schema.data.tables.map(({ name }) => name);
    const known = names?.every((name) => all.includes(name)) ? names : all;
    return this.#add(known.map((name) => tableDependency(name)));
  }

  forget(dependencies = this.dependencies): void {
    for (const dependency of dependencies) {
      this.#filed.get(dependency)?.();
      this.#filed.delete(dependency);
    }
  }

  /** Forgets everything, and whatever a run that is still going reads later. */
  close(): void {
    this.#closed = true;
    this.forget();
  }

  #add(dependencies: Dependency[]): Dependency[] {
    if (this.#closed) return dependencies;
    const index = indexOf(this.#runtime);
    for (const dependency of dependencies) {
      this.#filed.set(dependency, index.add(dependency, this.#touched));
    }
    return dependencies;
  }
}
