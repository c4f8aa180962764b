import type { Dexie } from 'dexie';
import { promisifyRequest } from 'idb-keyval';

// Dexie is imported for its types alone: it throws when a page loads two versions of it.

/** Reads the stores of one database. */
export interface SourceReader {
  readonly stores: string[];
  keyPath(store: string): unknown;
  count(store: string): Promise<number>;
  /** The keys that follow `after`, in order, and their rows, read in one transaction. */
  page(store: string, after: IDBValidKey | null, limit: number): Promise<[unknown[], unknown[]]>;
  get(store: string, keys: readonly IDBValidKey[]): Promise<unknown[]>;
  close(): void;
}

/** Reads through the app's own open instance, for the sake of its middleware, such as decryption. */
export function dexieReader(dexie: Dexie): SourceReader {
  return {
    stores: dexie.tables.map(({ name }) => name),
    keyPath: (store) => dexie.table(store).schema.primKey.keyPath,
    count: (store) => dexie.table(store).count(),
    page(store, after, limit) {
      const table = dexie.table(store);
      const range = () =>
        (after === null ? table.toCollection() : table.where(':id').above(after)).limit(limit);
      return dexie.transaction('r', table, async () =>
        Promise.all([range().primaryKeys(), range().toArray()]),
      );
    },
    get: (store, keys) => dexie.table<unknown, IDBValidKey>(store).bulkGet([...keys]),
    close() {},
  };
}

/** Opens a database at the version that it has. Null if there is none, and none is made. */
export async function indexedDbReader(name: string): Promise<SourceReader | null> {
  const request = indexedDB.open(name);
  let missing = false;
  request.onupgradeneeded = () => {
    missing = true;
    request.transaction?.abort();
  };
  const database = await promisifyRequest(request).catch((error) => {
    if (!missing) throw error;
  });
  if (!database) return null;
  // The import must not block the app's upgrade in another tab. Its next run resumes.
  database.onversionchange = () => database.close();
  const open = (store: string) => database.transaction(store).objectStore(store);
  const stores = Array.from(database.objectStoreNames);
  const keyPaths = new Map(stores.map((store) => [store, open(store).keyPath]));
  return {
    stores,
    keyPath: (store) => keyPaths.get(store),
    count: (store) => promisifyRequest(open(store).count()),
    page(store, after, limit) {
      const rows = open(store);
      const range = after === null ? null : IDBKeyRange.lowerBound(after, true);
      // IndexedDB takes a count of 32 bits.
      const count = Math.min(limit, 2 ** 32 - 1);
      return Promise.all([
        promisifyRequest(rows.getAllKeys(range, count)),
        promisifyRequest(rows.getAll(range, count)),
      ]);
    },
    get(store, keys) {
      const rows = open(store);
      return Promise.all(keys.map((key) => promisifyRequest(rows.get(key))));
    },
    close: () => database.close(),
  };
}
