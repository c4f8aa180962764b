import type { SyncProgress, SyncState } from '../../data/calls/sync-calls.js';
import type { HoldfastError } from '../../data/errors.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import type { RejectionReason } from '../../sync/protocol/wire.js';

type HeaderValues = Record<string, string> | Headers;

/**
 * Where and how a database syncs.
 *
 * @example
 * const sync = {
 *   url: '/sync',
 *   headers: async ({ refresh }) => ({ authorization: `Bearer ${await token(refresh)}` }),
 * } satisfies SyncOptions;
 */
export interface SyncOptions {
  /** Where the sync server is mounted. A relative URL is relative to the page. */
  readonly url: string;
  /** A function is called before each request, with `refresh: true` after a 401. */
  readonly headers?:
    | HeaderValues
    | ((request: { readonly refresh: boolean }) => HeaderValues | Promise<HeaderValues>);
  /** With `false`, only `now()` reaches the server. */
  readonly auto?: boolean;
  /** With `false`, no wake-up stream is opened: polling remains, and broadcasts are not heard. */
  readonly stream?: boolean;
  /** Milliseconds between pulls when nothing else prompts one. 30,000 by default. */
  readonly pollInterval?: number;
  /** Milliseconds of silence that fail a request, plus time for a large body. 30,000 by default. */
  readonly timeout?: number;
  /** As in `fetch`. Use `include` to send cookies to another origin. */
  readonly credentials?: 'omit' | 'same-origin' | 'include';
}

/** Where sync stands. It is the same in every tab. */
export interface SyncStatus {
  readonly state: SyncState;
  /** The number of mutations in the outbox. */
  readonly pending: number;
  /** When a pull last caught up with the server. */
  readonly lastSyncedAt: Date | null;
  /** Null except during a pull of several pages. */
  readonly progress: SyncProgress | null;
  /** Why the last attempt failed. Null once one succeeds. */
  readonly error: HoldfastError | null;
}

/** Values by field name, as a model holds them. */
export type FieldValues = Readonly<Record<string, unknown>>;

/** What a rejected mutation did to one row. */
export interface RejectedChange {
  readonly type: 'create' | 'update' | 'delete';
  readonly table: string;
  readonly id: string;
  /** The whole row that was created or deleted, or the fields that an update set. */
  readonly values: FieldValues;
  /** The amounts that an update added. */
  readonly increments: FieldValues;
}

/**
 * A mutation that the server refused. It has been undone on this device, and stays listed until it
 * is retried or discarded.
 *
 * @example
 * for (const entry of await db.sync.rejected()) {
 *   if (entry.reason.code === 'unique_violation') await entry.retry({ name: 'Launch (2)' });
 *   else await entry.discard();
 * }
 */
export interface RejectedMutation {
  readonly id: number;
  readonly rejectedAt: Date;
  /** Why the server refused it, and which row was at fault. */
  readonly reason: RejectionReason;
  /** What it did to each row before it was undone. */
  readonly changes: readonly RejectedChange[];
  /**
   * Makes the changes again as a new mutation, without observers. If that fails, the entry stays.
   * Resolves to false if the entry was already retried or discarded.
   *
   * @param corrections New values for the row that `reason` names, or a function that is given each
   * change and returns new values for it, null to leave it out, or nothing to keep it as it is.
   */
  retry(
    corrections?: FieldValues | ((change: RejectedChange) => FieldValues | null | undefined),
  ): Promise<boolean>;
  /** Forgets the mutation. Resolves to false if it was already retried or discarded. */
  discard(): Promise<boolean>;
}

/** A write of this device met another write to the same field, or a row that was deleted. */
export type SyncConflict =
  | {
      readonly kind: 'overwrote';
      readonly table: string;
      readonly id: string;
      readonly field: string;
      /** What the server held, which this device had not seen. */
      readonly overwritten: unknown;
      /** What replaced it. */
      readonly value: unknown;
    }
  | { readonly kind: 'deleted'; readonly table: string; readonly id: string };

/**
 * `db.sync`. Each `watch…` method calls its listener with the current value and then with every new
 * one, and returns a function that stops it.
 *
 * @example
 * const stop = db.sync.watchStatus(({ state, pending }) => render(state, pending));
 * await db.sync.now();
 */
export interface Sync {
  /**
   * Resolves once all that was pending at the call has been answered and the pull has caught up.
   * Rejects with `SyncError` when it cannot, as while offline or paused.
   */
  now(): Promise<void>;
  /** Stops all requests, in every tab, until `resume()` or until every tab has closed. */
  pause(): Promise<void>;
  /** Lets sync go on after `pause()`. */
  resume(): Promise<void>;
  /** Where sync stands at this moment. Use `watchStatus` to follow it. */
  status(): Promise<SyncStatus>;
  /** The mutations that the server refused, in the order to retry them. */
  rejected(): Promise<RejectedMutation[]>;
  /** Whether the row has changes that the server has not confirmed. */
  isPending(model: Model): Promise<boolean>;
  /** The ids of all such rows of one model, deleted ones included. */
  pendingIds(model: ModelClass): Promise<ReadonlySet<string>>;
  /** Follows `status()`. Returns a function that stops. */
  watchStatus(listener: (status: SyncStatus) => void): () => void;
  /** Follows `rejected()`. Returns a function that stops. */
  watchRejected(listener: (entries: RejectedMutation[]) => void): () => void;
  /**
   * Follows `pendingIds(model)`. Returns a function that stops.
   *
   * @example
   * const stop = db.sync.watchPending(Task, (ids) => showUnsaved(ids.has(task.id)));
   */
  watchPending(model: ModelClass, listener: (ids: ReadonlySet<string>) => void): () => void;
}
