import { del, get, promisifyRequest, setMany, type UseStore } from 'idb-keyval';
import { StorageError } from '../../src/data/errors.js';
import { unavailableError } from './storage-errors.js';

const FORMAT = 1;
const STORE = 'databases';

/** Which storage holds a database. It is kept outside SQLite, to be read before any is opened. */
export interface StorageRecord {
  readonly kind: 'opfs' | 'indexeddb';
  readonly instance: string;
  /** What is stored here is on its way in or out, and is to be removed rather than opened. */
  readonly discarded?: true;
}

let connection: Promise<IDBDatabase> | undefined;
let lost = false;

/** Whether the browser has ever cut this worker off from the records, as it does to clear them. */
export function recordsWereLost(): boolean {
  return lost;
}

/** idb-keyval's own store neither asks for durability nor lets go for a deletion. */
const store: UseStore = async (mode, work) => {
  connection ??= connect();
  try {
    const transaction = (await connection).transaction(STORE, mode, { durability: 'strict' });
    return await work(transaction.objectStore(STORE));
  } catch (error) {
    connection = undefined;
    throw unavailableError('IndexedDB', error);
  }
};

async function connect(): Promise<IDBDatabase> {
  const request = indexedDB.open('holdfast');
  request.onupgradeneeded = () => request.result.createObjectStore(STORE);
  const database = await promisifyRequest(request);
  const forget = () => {
    database.close();
    lost = true;
    connection = undefined;
  };
  database.onversionchange = forget;
  database.onclose = forget;
  return database;
}

/** Reads the record that says where a database is stored. Undefined if there is none. */
export async function readRecord(key: string): Promise<StorageRecord | undefined> {
  const record = await get<StorageRecord & { format: number }>(key, store);
  if (!record || record.format === FORMAT) return record;
  throw new StorageError(
    'storage_format',
    'The database was stored by a newer version of Holdfast. Reload the page, or update Holdfast.',
  );
}

/** Writes all the records or none. */
export function writeRecords(...records: [key: string, record: StorageRecord][]): Promise<void> {
  return setMany(
    records.map(([key, record]) => [key, { ...record, format: FORMAT }]),
    store,
  );
}

export function deleteRecord(key: string): Promise<void> {
  return del(key, store);
}
