import type { Dexie } from 'dexie';
import { messageOf } from '../../data/error-data.js';
import { StorageError } from '../../data/errors.js';
import type { ImportOptions } from './import-types.js';
import { dexieReader, indexedDbReader, type SourceReader } from './source-readers.js';

export interface SourceEntry {
  readonly key: IDBValidKey;
  readonly row: unknown;
}

/** The database being imported. Nothing here can write to it, upgrade it or create it. */
export class SourceDatabase {
  readonly name: string;
  readonly #reader: SourceReader;

  private constructor(name: string, reader: SourceReader) {
    this.name = name;
    this.#reader = reader;
  }

  static async open(from: ImportOptions['from']): Promise<SourceDatabase> {
    const name = typeof from === 'string' ? from : from.name;
    // The option's type names few members, so that the instance of any version of Dexie fits it.
    if (typeof from !== 'string' && from.isOpen())
      return new SourceDatabase(name, dexieReader(from as Dexie));
    // Opening the app's own instance would run its upgrades.
    const reader = await reading(name, () => indexedDbReader(name));
    if (reader) return new SourceDatabase(name, reader);
    throw new StorageError(
      'import_source_missing',
      `There is no IndexedDB database named "${name}", so there is nothing to import.`,
    );
  }

  get stores(): string[] {
    return this.#reader.stores;
  }

  /** The property that holds a store's key, if there is just one. */
  keyProperty(store: string): string | undefined {
    const keyPath = this.#reader.keyPath(store);
    return typeof keyPath === 'string' ? keyPath : undefined;
  }

  count(store: string): Promise<number> {
    return reading(this.name, () => this.#reader.count(store));
  }

  /** The rows that follow `after`, in key order. */
  async page(store: string, after: IDBValidKey | null, limit: number): Promise<SourceEntry[]> {
    const [keys, rows] = await reading(this.name, () => this.#reader.page(store, after, limit));
    return keys.map((key, at) => ({ key: key as IDBValidKey, row: rows[at] }));
  }

  /** The row is undefined for a key that the store does not hold. */
  async get(store: string, keys: readonly IDBValidKey[]): Promise<SourceEntry[]> {
    const rows = await reading(this.name, () => this.#reader.get(store, keys));
    return keys.map((key, at) => ({ key, row: rows[at] }));
  }

  async has(store: string, key: IDBValidKey): Promise<boolean> {
    const [entry] = await this.get(store, [key]);
    return entry?.row !== undefined;
  }

  /** The key that a reference means. A form's `<select>` saves the key `1` as `'1'`. */
  async storedKey(store: string, key: IDBValidKey): Promise<IDBValidKey> {
    const other = typeof key === 'number' ? String(key) : Number(key);
    if (
      typeof key === 'object' ||
      String(other) !== String(key) ||
      key === 'NaN' ||
      Number.isNaN(key)
    )
      return key;
    if (!this.stores.includes(store) || (await this.has(store, key))) return key;
    return (await this.has(store, other)) ? other : key;
  }

  close(): void {
    this.#reader.close();
  }
}

async function reading<T>(name: string, work: () => PromiseLike<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw new StorageError(
      'import_source_unreadable',
      `Reading "${name}" failed, and the next run resumes the import: ${messageOf(cause)}`,
      { cause },
    );
  }
}
