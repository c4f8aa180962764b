import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { Dexie, type Table } from 'dexie';
import { v4 as randomId } from 'uuid';
import { PagedFile } from './paged-file.js';
import { openPagedFile } from './paged-vfs.js';
import type { Storage } from './storage.js';
import { removedError, unavailableError } from './storage-errors.js';

/** The layout of the two object stores, as the IndexedDB version. */
const FORMAT = 1;
const HEAD = 'head';

interface Head {
  readonly size: number;
  /** New with each commit, so that pages are only ever added to the file that they belong to. */
  readonly commit: string;
}

interface StoredPage {
  readonly index: number;
  readonly bytes: Uint8Array<ArrayBuffer>;
}

const nameOf = (place: string) => `holdfast-${place}`;

/** Whether IndexedDB has a database stored under this name. */
export function indexedDbHolds(place: string): Promise<boolean> {
  return typed(Dexie.exists(nameOf(place)));
}

export function removeFromIndexedDb(place: string): Promise<void> {
  return typed(Dexie.delete(nameOf(place)));
}

/**
 * Opens a database that is stored as pages in IndexedDB. It reads the whole file into memory, since
 * SQLite reads synchronously and IndexedDB cannot.
 */
export async function acquireIndexedDb(sqlite: Sqlite3Static, place: string): Promise<Storage> {
  const dexie = new Dexie(nameOf(place), {
    autoOpen: false,
    cache: 'disabled',
    chromeTransactionDurability: 'strict',
  });
  dexie.version(FORMAT).stores({ pages: 'index', file: '' });
  // Nothing observes these tables, and tracking their changes would cost every commit.
  dexie.unuse({ stack: 'dbcore', name: 'Observability' });
  const pages: Table<StoredPage, number> = dexie.table('pages');
  const heads: Table<Head, string> = dexie.table('file');
  const load = () => Promise.all([heads.get(HEAD), pages.toArray()]);
  const [found, stored] = await typed(
    dexie.open().then(() => dexie.transaction('r', heads, pages, load)),
  );
  const file = new PagedFile(
    stored.map(({ index, bytes }) => [index, bytes]),
    found?.size ?? 0,
  );
  let head = found;

  async function store(source: PagedFile, clear: boolean): Promise<void> {
    const changes = source.changes();
    if (changes.length === 0) return;
    if (!dexie.isOpen()) throw removedError();
    const next = { size: source.size, commit: randomId() };
    const gone = changes.flatMap(([index, bytes]) => (bytes ? [] : [index]));
    const commit = async () => {
      const [before] = await Promise.all([
        heads.get(HEAD),
        clear && pages.clear(),
        gone.length > 0 && pages.bulkDelete(gone),
        pages.bulkPut(changes.flatMap(([index, bytes]) => (bytes ? [{ index, bytes }] : []))),
        heads.put(next, HEAD),
      ]);
      if (before?.commit !== head?.commit) throw removedError();
    };
    await typed(dexie.transaction('rw', heads, pages, commit));
    head = next;
    source.markStored();
  }

  return {
    kind: 'indexeddb',
    wasEmpty: !found,
    open() {
      file.revert();
      return openPagedFile(sqlite, file);
    },
    persist: () => store(file, false),
    read() {
      file.revert();
      const bytes = new Uint8Array(file.size);
      file.read(bytes, 0);
      return bytes;
    },
    replace(bytes) {
      const next = new PagedFile([], 0);
      next.write(bytes, 0);
      return store(next, true);
    },
    stillStored: async () => dexie.isOpen(),
    release: async () => dexie.close(),
  };
}

async function typed<T>(work: PromiseLike<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw unavailableError('IndexedDB', error);
  }
}
