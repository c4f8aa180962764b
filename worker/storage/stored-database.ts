import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { v4 as randomId } from 'uuid';
import { acquireIndexedDb, indexedDbHolds, removeFromIndexedDb } from './indexeddb-storage.js';
import {
  acquireOpfs,
  despitePassingFailure,
  opfsAllowed,
  opfsHolds,
  removeFromOpfs,
} from './opfs-storage.js';
import { deleteRecord, readRecord, type StorageRecord, writeRecords } from './records.js';
import type { Storage } from './storage.js';
import { missingError } from './storage-errors.js';

type Kind = StorageRecord['kind'];

/** A database that this worker has to itself. */
export interface AcquiredDatabase {
  readonly storage: Storage;
  readonly instance: string;
  /** Releases it and deletes it. */
  remove(): Promise<void>;
}

/** Names a database's record, lock and channel. It must never depend on a version. */
export function databaseKey(name: string, user: string | null): string {
  return `holdfast:${JSON.stringify([name, user])}`;
}

/**
 * Finds, creates, opens and removes one user's database in this browser, in whichever storage it is
 * kept. The caller must hold the database's lock.
 */
export class StoredDatabase {
  readonly key: string;
  readonly #sqlite: () => Promise<Sqlite3Static>;
  readonly #timeout: number;
  /** A name for its directory or IndexedDB database that any file system can take. */
  readonly #place: Promise<string>;

  constructor(key: string, sqlite: () => Promise<Sqlite3Static>, timeout: number) {
    this.key = key;
    this.#sqlite = sqlite;
    this.#timeout = timeout;
    this.#place = digest(key);
  }

  /** Its record, made anew if only the data has survived. Undefined if there is no database. */
  async find(): Promise<StorageRecord | undefined> {
    const record = await readRecord(this.key);
    if (record?.discarded) return void (await this.remove());
    if (record) return record;
    const kind = await this.#search();
    if (!kind) return undefined;
    // A crash may have come between making the directory and making the file.
    const acquired = await this.#make(kind);
    await acquired.storage.release();
    return { kind, instance: acquired.instance };
  }

  async open({ kind, instance }: StorageRecord): Promise<AcquiredDatabase> {
    const storage = await this.#acquire(kind);
    if (!storage.wasEmpty) return this.#acquired(storage, instance);
    await storage.release();
    throw missingError();
  }

  /** Makes an empty database, where {@link find} found none. */
  async create(wanted: Kind | 'auto'): Promise<AcquiredDatabase> {
    if (wanted === 'indexeddb') return this.#make(wanted);
    // The database stays where it is made, so one failure must not decide that.
    const onOpfs = despitePassingFailure(() => this.#make('opfs'));
    return wanted === 'opfs' ? onOpfs : onOpfs.catch(() => this.#make('indexeddb'));
  }

  /** Takes over the contents of `other`. A crash leaves them with exactly one of the two. */
  async moveFrom(other: StoredDatabase, kind: Kind, bytes: Uint8Array): Promise<StorageRecord> {
    const record = { kind, instance: randomId() };
    const discarded = { ...record, discarded: true } as const;
    await writeRecords([this.key, discarded]);
    const storage = await this.#acquire(kind);
    try {
      await storage.replace(bytes);
    } finally {
      await storage.release();
    }
    await writeRecords([this.key, record], [other.key, discarded]);
    await other.remove();
    return record;
  }

  async remove(): Promise<void> {
    const place = await this.#place;
    const record = await readRecord(this.key);
    // Removing a database must work on a full disk too.
    if (record) await writeRecords([this.key, { ...record, discarded: true }]).catch(() => {});
    if (record?.kind === 'opfs' || (await opfsAllowed()))
      await removeFromOpfs(place, this.#timeout);
    await removeFromIndexedDb(place);
    await deleteRecord(this.key);
  }

  async #search(): Promise<Kind | undefined> {
    const place = await this.#place;
    if (await indexedDbHolds(place)) return 'indexeddb';
    return (await opfsAllowed()) && (await despitePassingFailure(() => opfsHolds(place)))
      ? 'opfs'
      : undefined;
  }

  /** The record comes after the file, so that a record without a file always means a loss. */
  async #make(kind: Kind): Promise<AcquiredDatabase> {
    const storage = await this.#acquire(kind);
    const instance = randomId();
    try {
      if (storage.wasEmpty) {
        storage.open().exec('PRAGMA user_version = 0').close();
        await storage.persist?.();
      }
      await writeRecords([this.key, { kind, instance }]);
    } catch (error) {
      await storage.release();
      throw storage.diagnose?.(error) ?? error;
    }
    return this.#acquired(storage, instance);
  }

  async #acquire(kind: Kind): Promise<Storage> {
    const [sqlite, place] = await Promise.all([this.#sqlite(), this.#place]);
    return kind === 'opfs'
      ? acquireOpfs(sqlite, place, this.#timeout)
      : acquireIndexedDb(sqlite, place);
  }

  #acquired(storage: Storage, instance: string): AcquiredDatabase {
    const remove = async () => {
      await storage.release();
      return this.remove();
    };
    return { storage, instance, remove };
  }
}

async function digest(text: string): Promise<string> {
  const hash = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text));
  return Array.from(new Uint8Array(hash, 0, 16), (byte) => byte.toString(16).padStart(2, '0')).join(
    '',
  );
}
