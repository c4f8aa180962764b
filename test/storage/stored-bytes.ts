import type { Page } from '@playwright/test';

const PAGE_SIZE = 8192;

/** Overwrites the start of one page of the site's only database, which must be closed. */
export function damagePage(
  page: Page,
  storage: 'opfs' | 'indexeddb',
  index: number,
): Promise<void> {
  return storage === 'opfs'
    ? page.evaluate(damageFile, index * PAGE_SIZE)
    : page.evaluate(damageRecord, index);
}

async function damageFile(offset: number): Promise<void> {
  const POOL_HEADER = 4096;
  let folder = await navigator.storage.getDirectory();
  for (let depth = 0; depth < 3; depth++) {
    folder = (await folder.values().next()).value as FileSystemDirectoryHandle;
  }
  for await (const entry of folder.values()) {
    const file = entry as FileSystemFileHandle;
    if (!(await (await file.getFile()).slice(0, 6).text()).endsWith('.db\0')) continue;
    const writer = await file.createWritable({ keepExistingData: true });
    const data = new Uint8Array(200).fill(255);
    await writer.write({ type: 'write', position: POOL_HEADER + offset, data });
    await writer.close();
  }
}

async function damageRecord(index: number): Promise<void> {
  const done = <T>(request: IDBRequest<T>) =>
    new Promise<T>((resolve) => request.addEventListener('success', () => resolve(request.result)));
  const { name } = (await indexedDB.databases()).find((found) => found.name !== 'holdfast')!;
  const database = await done(indexedDB.open(name!));
  const pages = database.transaction('pages', 'readwrite').objectStore('pages');
  const stored = await done(pages.get(index));
  stored.bytes.fill(255, 0, 200);
  await done(pages.put(stored));
  database.close();
}

/** The names of the site's OPFS directories and IndexedDB databases that hold SQLite files. */
export function storedPlaces(page: Page): Promise<string[]> {
  return page.evaluate(async () => {
    const names = (await indexedDB.databases()).map(({ name }) => String(name));
    const root = await navigator.storage.getDirectory();
    for await (const name of (await root.getDirectoryHandle('holdfast', { create: true })).keys()) {
      names.push(name);
    }
    return names.filter((name) => name !== 'holdfast');
  });
}

/** The size of what the site's only database takes in the browser's storage. */
export function storedBytes(page: Page, storage: 'opfs' | 'indexeddb'): Promise<number> {
  return page.evaluate(
    async ([kind, pageSize]) => {
      const sizeOf = async (entry: FileSystemHandle): Promise<number> => {
        if (entry instanceof FileSystemFileHandle) return (await entry.getFile()).size;
        let total = 0;
        for await (const child of (entry as FileSystemDirectoryHandle).values())
          total += await sizeOf(child);
        return total;
      };
      if (kind === 'opfs') return sizeOf(await navigator.storage.getDirectory());
      const done = <T>(request: IDBRequest<T>) =>
        new Promise<T>((resolve) =>
          request.addEventListener('success', () => resolve(request.result)),
        );
      const { name } = (await indexedDB.databases()).find((found) => found.name !== 'holdfast')!;
      const database = await done(indexedDB.open(name!));
      const count = await done(database.transaction('pages').objectStore('pages').count());
      database.close();
      return count * pageSize;
    },
    [storage, PAGE_SIZE] as const,
  );
}
