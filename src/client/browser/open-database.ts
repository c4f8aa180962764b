import type { EngineLink } from '../../data/calls/engine-calls.js';
import type { Opened, StorageKind } from '../../data/calls/worker-calls.js';
import { ClosedError, type HoldfastError, SchemaError } from '../../data/errors.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import {
  type ClientDatabase,
  type ClientOptions,
  createClientDatabase,
} from '../client-database.js';
import { type DatabaseStorage, databaseStorage } from './database-storage.js';
import { type DatabaseLocation, workerLink } from './worker-link.js';

/** The options of {@link openDatabase}. */
export interface OpenOptions<M extends ModelMap = ModelMap>
  extends ClientOptions<M>,
    DatabaseLocation {
  /**
   * Where to create the database. `auto`, the default, takes OPFS, or IndexedDB where OPFS is
   * missing or refused. A stored database stays where it was created.
   */
  readonly storage?: StorageKind | 'auto' | undefined;
  /** Milliseconds that a transaction may sit idle while other calls wait. Defaults to 5,000. */
  readonly idleTimeout?: number | undefined;
  /** Milliseconds that calls wait for a leader that gives no sign of life. Defaults to 15,000. */
  readonly blockedTimeout?: number | undefined;
  /**
   * Called when the database is closed to this tab for good, other than by its own `close()` or
   * `logout()`: a newer app version has migrated it, or it was evicted, deleted, wiped or adopted.
   * Every call rejects with `reason` from then on.
   */
  readonly onClose?: ((reason: HoldfastError) => void) | undefined;
}

/** A database in a browser: the model API, `db.sync`, `db.storage` and `db.logout`. */
export type BrowserDatabase<M extends ModelMap = ModelMap> = ClientDatabase<M> & {
  readonly storage: DatabaseStorage;
  /**
   * Wipes this user's database from the device and closes it in all tabs. Unless forced, it refuses
   * while writes are pending or rejected ones are listed.
   */
  logout(options?: { readonly force?: boolean }): Promise<void>;
};

/**
 * Opens a database in this browser, and creates or migrates it first if need be. Any number of tabs
 * may have it open.
 *
 * @example
 * const db = await openDatabase({ name: 'app', schema, user: 'ada', sync: { url: '/sync' } });
 * await db.projects.create({ name: 'Launch' });
 */
export async function openDatabase<M extends ModelMap>(
  options: OpenOptions<M>,
): Promise<BrowserDatabase<M>> {
  const schema = options?.schema?.data;
  if (!schema) throw new SchemaError('invalid_option', 'Pass a schema made by defineSchema().');
  const { storage, idleTimeout, blockedTimeout } = options;
  let opened: Opened | undefined;
  let logouts = 0;
  const link = workerLink(
    options,
    () => ({ schema, storage, idleTimeout, blockedTimeout, opened }),
    (reason) => opened && !(logouts && reason instanceof ClosedError) && options.onClose?.(reason),
  );
  try {
    opened = await link.call('storage.open', null);
  } catch (error) {
    await link.close();
    throw error;
  }
  const { kind } = opened;
  const db: BrowserDatabase<M> = await createClientDatabase(link as EngineLink, options, () => ({
    storage: databaseStorage(link, kind, !!options.sync),
    async logout(how?: { readonly force?: boolean }) {
      logouts++;
      try {
        await link.call('storage.logout', { force: how?.force === true });
        await db.close();
      } finally {
        logouts--;
      }
    },
  }));
  return db;
}
