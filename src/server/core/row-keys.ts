import { ensure } from '../../data/ensure.js';

/** A set of rows, named by table and id. */
export class RowKeys {
  readonly #tables = new Map<string, Set<string>>();

  add(table: string, id: string): void {
    ensure(this.#tables, table, () => new Set()).add(id);
  }

  has(table: string, id: string): boolean {
    return this.#tables.get(table)?.has(id) ?? false;
  }

  clear(): void {
    this.#tables.clear();
  }

  /** Each table with its ids, in the order of their names, which is also the order of locking. */
  byTable(): [table: string, ids: string[]][] {
    const names = [...this.#tables.keys()].sort();
    return names.map((table) => [table, [...(this.#tables.get(table) ?? [])]]);
  }
}
