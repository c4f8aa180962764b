import { Dexie } from 'dexie';
import { messageOf } from '../errors/error-data.js';
import { StorageError } from '../errors/errors.js';

export interface SourceEntry {
  readonly key: IDBValidKey;
  readonly row: unknown;
}

/** The database being imported. Nothing here can write to it, upgrade it or create it. */
export class Source {
  readonly #dexie: Dexie;
  readonly #borrowed: boolean;

  private constructor(dexie: Dexie, borrowed: boolean) {
    this.#dexie = dexie;
    this.#borrowed = borrowed;
  }

  static async open(from: string | Dexie): Promise<Source> {
    // An open instance is used as it is, for the sake of its middleware, such as decryption.
    if (typeof from !== 'string' && from.isOpen()) return new Source(from, true);
    // Opening the app's own instance would run its upgrades. One with no versions adopts what exists.
    const source = new Source(new Dexie(typeof from === 'string' ? from : from.name), false);
    await source.#read(() => source.#dexie.open());
    return source;
  }

  get name(): string {
    return this.#dexie.name;
  }

  get stores(): string[] {
    return this.#dexie.tables.map((table) => table.name);
  }

  /** The property that holds a store's key, if there is just one. */
  keyProperty(store: string): string | undefined {
    const { keyPath } = this.#dexie.table(store).schema.primKey;
    return typeof keyPath === 'string' ? keyPath : undefined;
  }

  count(store: string): Promise<number> {
    return this.#read(() => this.#dexie.table(store).count());
  }

  /** The rows that follow `after`, in key order. */
  page(store: string, after: IDBValidKey | null, limit: number): Promise<SourceEntry[]> {
    const table = this.#dexie.table(store);
    const range = () =>
      (after === null ? table.toCollection() : table.where(':id').above(after)).limit(limit);
    return this.#read(() =>
      this.#dexie.transaction('r', table, async () => {
        const [keys, rows] = await Promise.all([range().primaryKeys(), range().toArray()]);
        return keys.map((key, at) => ({ key: key as IDBValidKey, row: rows[at] }));
      }),
    );
  }

  /** The row is undefined for a key that the store does not hold. */
  async get(store: string, keys: readonly IDBValidKey[]): Promise<SourceEntry[]> {
    const rows = await this.#read(() => this.#dexie.table(store).bulkGet(keys as never[]));
    return keys.map((key, at) => ({ key, row: rows[at] }));
  }

  close(): void {
    if (!this.#borrowed) this.#dexie.close();
  }

  async #read<T>(work: () => PromiseLike<T>): Promise<T> {
    try {
      return await work();
    } catch (cause) {
      if (cause instanceof Dexie.NoSuchDatabaseError) {
        throw new StorageError(
          'import_source_missing',
          `There is no IndexedDB database named "${this.name}", so there is nothing to import.`,
        );
      }
      throw new StorageError(
        'import_source_unreadable',
        `Reading "${this.name}" failed, and the next run resumes the import: ${messageOf(cause)}`,
        { cause },
      );
    }
  }
}
