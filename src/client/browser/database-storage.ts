import type { StorageEstimate, StorageKind } from '../../data/calls/worker-calls.js';
import type { WorkerLink } from './worker-link.js';

/**
 * `db.storage`: where the database is kept, and the file as a whole.
 *
 * @example
 * const { usage, quota } = await db.storage.estimate();
 * const file = new Blob([await db.storage.backup()]);
 */
export interface DatabaseStorage {
  /** Which of the browser's storages holds the database. */
  readonly kind: StorageKind;
  /** How many bytes are in use, and how many the browser allows the site. */
  estimate(): Promise<StorageEstimate>;
  /** Asks the browser never to evict the site's data. Resolves to whether it agreed. */
  persist(): Promise<boolean>;
  /** Whether this tab is the leader, and how many handles are open in all tabs. */
  tabs(): Promise<{ readonly leader: boolean; readonly count: number }>;
  /** Runs SQLite's `integrity_check`, which reads the whole file. */
  check(): Promise<{ readonly ok: boolean; readonly problems: readonly string[] }>;
  /** Every commit so far, the outbox included, as a standard SQLite file. */
  backup(): Promise<Uint8Array<ArrayBuffer>>;
  /**
   * Checks a backup, brings it to the current schema, and replaces the database with it in all
   * tabs. Unless forced, a database that syncs refuses while it has pending or rejected writes that
   * the backup lacks.
   *
   * @example
   * await db.storage.restore(fileInput.files[0]);
   */
  restore(
    backup: Blob | ArrayBuffer | Uint8Array,
    options?: { readonly force?: boolean },
  ): Promise<void>;
}

/** Builds `db.storage`. */
export function databaseStorage(
  link: WorkerLink,
  kind: StorageKind,
  syncs: boolean,
): DatabaseStorage {
  return {
    kind,
    estimate: () => link.call('storage.estimate', null),
    persist: async () => kind !== 'memory' && !!(await navigator.storage?.persist?.()),
    tabs: () => link.call('storage.tabs', null),
    check: () => link.call('storage.check', null),
    backup: () => link.call('storage.backup', null),
    async restore(backup, options) {
      await link.call('storage.restore', { backup, force: !syncs || options?.force === true });
    },
  };
}
