// Copies all that a site holds in OPFS and IndexedDB, knowing nothing of Holdfast's layout. Both
// functions run in a page, through `page.evaluate`, so neither may use anything outside itself.

interface ObjectStore {
  readonly name: string;
  readonly keyPath: string | string[] | null;
  /** Each key and value as JSON, in which a `Uint8Array` is `{ $bytes: [...] }`. */
  readonly records: [key: string, value: string][];
}

export interface BrowserStorage {
  /** The bytes of each OPFS file, in base64, by its path. */
  readonly files: Record<string, string>;
  readonly databases: { name: string; version: number; stores: ObjectStore[] }[];
}

export async function readBrowserStorage(): Promise<BrowserStorage> {
  const done = <T>(request: IDBRequest<T>) =>
    new Promise<T>((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  const json = (value: unknown) =>
    JSON.stringify(value, (_, part) => (part instanceof Uint8Array ? { $bytes: [...part] } : part));
  const found: BrowserStorage = { files: {}, databases: [] };

  async function readFolder(folder: FileSystemDirectoryHandle, path: string): Promise<void> {
    for await (const entry of folder.values()) {
      if (entry instanceof FileSystemDirectoryHandle) {
        await readFolder(entry, `${path}${entry.name}/`);
        continue;
      }
      const bytes = new Uint8Array(await (await entry.getFile()).arrayBuffer());
      const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
      found.files[path + entry.name] = btoa(text);
    }
  }
  await readFolder(await navigator.storage.getDirectory(), '');

  for (const { name = '' } of await indexedDB.databases()) {
    const database = await done(indexedDB.open(name));
    const stores: ObjectStore[] = [];
    for (const each of database.objectStoreNames) {
      const store = database.transaction(each).objectStore(each);
      if (store.autoIncrement || store.indexNames.length > 0) {
        throw new Error(`${name}.${each} has an index or a key generator, which is not copied.`);
      }
      const [keys, values] = await Promise.all([done(store.getAllKeys()), done(store.getAll())]);
      const records = keys.map((key, at): [string, string] => [json(key), json(values[at])]);
      stores.push({ name: each, keyPath: store.keyPath, records });
    }
    found.databases.push({ name, version: database.version, stores });
    database.close();
  }
  return found;
}

export async function writeBrowserStorage({ files, databases }: BrowserStorage): Promise<void> {
  for (const [path, base64] of Object.entries(files)) {
    const names = path.split('/');
    let folder = await navigator.storage.getDirectory();
    for (const name of names.slice(0, -1)) {
      folder = await folder.getDirectoryHandle(name, { create: true });
    }
    const file = await folder.getFileHandle(names.at(-1)!, { create: true });
    const writer = await file.createWritable();
    await writer.write(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));
    await writer.close();
  }

  const parse = (text: string) =>
    JSON.parse(text, (_, part) => (part?.$bytes ? Uint8Array.from(part.$bytes) : part));
  for (const { name, version, stores } of databases) {
    const request = indexedDB.open(name, version);
    request.onupgradeneeded = () => {
      for (const { name, keyPath, records } of stores) {
        const store = request.result.createObjectStore(name, { keyPath });
        for (const [key, value] of records)
          store.put(parse(value), keyPath ? undefined : parse(key));
      }
    };
    await new Promise((resolve, reject) => {
      request.onsuccess = resolve;
      request.onerror = () => reject(request.error);
    });
    request.result.close();
  }
}
