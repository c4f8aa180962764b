import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { v4 as randomId } from 'uuid';
import { createService, type Service } from '../../../worker/service/service.js';
import { type MemoryFile, memoryFile } from '../../../worker/sqlite/memory-file.js';
import {
  type ClientDatabase,
  type ClientOptions,
  createClientDatabase,
} from '../../client/client-database.js';
import type { SyncOptions } from '../../client/sync/sync-types.js';
import { ClosedError } from '../../data/errors.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import { inProcessLink } from './in-process-link.js';
import { loadSqlite } from './load-sqlite.js';
import { inEveryStyle, type TestFetch } from './test-fetch.js';

/** The options of `createTestDatabase`. */
export interface TestDatabaseOptions<M extends ModelMap = ModelMap>
  extends Omit<ClientOptions<M>, 'sync'> {
  /** With `fetch`, such as a server's own, sync needs no network, and `url` defaults to `/sync`. */
  readonly sync?: SyncOptions | (Partial<SyncOptions> & { readonly fetch: TestFetch }) | undefined;
  /** Milliseconds that a transaction may sit idle while other calls wait. Defaults to 5000. */
  readonly idleTimeout?: number | undefined;
}

/** A test's `fetch` gets every request, so a relative URL needs no page to be relative to. */
function urlFor(url = '/sync'): string {
  return new URL(url, 'http://localhost').href;
}

/** One running engine, and the databases that are open on it. */
interface Run {
  readonly service: Service;
  readonly tabs: Map<string, { close(): Promise<void> } | null>;
}

/** A device with an empty database, or with a copy of the SQLite file `bytes`. */
export async function createTestDevice(bytes?: Uint8Array): Promise<TestDevice> {
  const sqlite = await loadSqlite();
  return new TestDevice(sqlite, memoryFile(sqlite, bytes));
}

/** One database's bytes in memory, which can be opened, closed or crashed, and opened again. */
export class TestDevice {
  readonly #sqlite: Sqlite3Static;
  readonly #file: MemoryFile;
  #run: Run | null = null;
  /** Starts and stops go one at a time, so that two engines never share the file. */
  #latest: Promise<unknown> = Promise.resolve();

  constructor(sqlite: Sqlite3Static, file: MemoryFile) {
    this.#sqlite = sqlite;
    this.#file = file;
  }

  get service(): Service {
    if (!this.#run) throw new ClosedError();
    return this.#run.service;
  }

  /**
   * Opens the database as a tab would. The first tab's schema, `fetch` and idle timeout hold until
   * the last one closes. `closed` is called once this tab has.
   */
  async open<M extends ModelMap>(
    options: TestDatabaseOptions<M>,
    closed?: () => void,
  ): Promise<ClientDatabase<M>> {
    const { fetch, ...sync }: Partial<SyncOptions> & { fetch?: TestFetch } = options.sync ?? {};
    const peer = randomId();
    const run = await this.#inTurn(async () => {
      this.#run ??= {
        tabs: new Map(),
        service: await createService({
          sqlite: this.#sqlite,
          file: this.#file,
          schema: structuredClone(options.schema.data),
          idleTimeout: options.idleTimeout ?? 5000,
          fetch: fetch && inEveryStyle(fetch),
        }),
      };
      this.#run.tabs.set(peer, null);
      return this.#run;
    });
    const link = inProcessLink(run.service, peer, async () => {
      run.tabs.delete(peer);
      await this.#inTurn(() => (run.tabs.size === 0 ? this.#stop(run) : undefined));
      closed?.();
    });
    const db = await createClientDatabase(link, {
      ...options,
      sync: options.sync && ({ ...sync, ...(fetch && { url: urlFor(sync.url) }) } as SyncOptions),
    });
    run.tabs.set(peer, db);
    return db;
  }

  /** Stops the engine where it stands, as a killed browser would. Only what was committed stays. */
  async crash(): Promise<void> {
    const run = this.#run;
    if (!run) return;
    const stopped = this.#stop(run);
    await this.#inTurn(() => stopped);
    // With the engine gone these can store nothing more. They only clear their pages' timers.
    for (const db of [...run.tabs.values()]) void db?.close();
  }

  /** The committed state, as a SQLite file. */
  snapshot(): Uint8Array {
    return this.#file.snapshot();
  }

  /** Frees the memory for good. */
  dispose(): void {
    this.#file.dispose();
  }

  #stop(run: Run): Promise<void> {
    if (this.#run === run) this.#run = null;
    return run.service.close();
  }

  #inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.#latest.then(work);
    this.#latest = result.catch(() => {});
    return result;
  }
}
