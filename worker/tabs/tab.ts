import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { v4 as randomId } from 'uuid';
import type { EngineNotice } from '../../src/data/calls/engine-calls.js';
import type { Outcome, WorkerCall, WorkerEvent } from '../../src/data/calls/worker-calls.js';
import { type ErrorData, errorToData } from '../../src/data/error-data.js';
import { loadWasm } from '../storage/load-wasm.js';
import { memoryStorage } from '../storage/memory-storage.js';
import { blockedError, removedError, unavailableError } from '../storage/storage-errors.js';
import type { AcquiredDatabase } from '../storage/stored-database.js';
import { acquireDatabase } from './acquire-database.js';
import { Follower } from './follower.js';
import { FollowerConnections } from './follower-connections.js';
import type { Leader } from './leader.js';
import type { FromLeader } from './messages.js';
import type { TabSettings } from './settings.js';
import { startLeader } from './start-leader.js';
import { outdatedError } from './versions.js';

/** How long a leader tab may be hidden before it hands the database to a visible one. */
const HIDDEN_GRACE = 1000;
/** The engine's refusals that mean, to a tab that had the database open, that it is outdated. */
const OUTDATED = ['schema_downgrade', 'schema_changed', 'storage_format', 'sync_format'];

type Send = (call: WorkerCall) => void;

/**
 * One page's worker. It follows the leader while it queues for the lock, leads when it gets the
 * lock, and sends its page's unanswered calls again to each new leader.
 */
export class Tab {
  readonly #settings: TabSettings;
  readonly #emit: (event: WorkerEvent) => void;
  readonly #peer: string;
  readonly #sqlite: Promise<Sqlite3Static>;
  readonly #pending = new Map<number, readonly [WorkerCall, (outcome: Outcome) => void]>();
  readonly #running: Promise<void>;
  #instance: string | undefined;
  #hiddenSince: number | undefined;
  #send: Send | undefined;
  #leader: Leader | undefined;
  #queueing = new AbortController();
  #stopped = false;

  constructor(settings: TabSettings, visible: boolean, emit: (event: WorkerEvent) => void) {
    this.#settings = settings;
    this.#emit = emit;
    this.#peer = settings.opened?.peer ?? randomId();
    this.#instance = settings.opened?.instance;
    this.setVisible(visible);
    // A follower loads SQLite too: its turn may come when the network has gone.
    this.#sqlite = loadWasm(settings.wasmUrl);
    this.#sqlite.catch((error) => this.#fail(error));
    const running = settings.storage === 'memory' ? this.#runInMemory() : this.#runWithOtherTabs();
    this.#running = running.catch((error) => this.#fail(error));
  }

  run(call: WorkerCall): Promise<Outcome> {
    if (call[2] === 'storage.close') return this.#close(call);
    if (call[2] !== 'storage.open') return this.#ask(call);
    return Promise.all([this.#ask(call), this.#sqlite]).then(([outcome]) => outcome);
  }

  setVisible(visible: boolean): void {
    this.#hiddenSince = visible ? undefined : performance.now();
  }

  #ask(call: WorkerCall): Promise<Outcome> {
    return new Promise((settle) => {
      this.#pending.set(call[0], [call, settle]);
      this.#send?.(call);
    });
  }

  async #close(call: WorkerCall): Promise<Outcome> {
    const unanswered = [...this.#pending.values()].some(
      ([[, , name]]) => !name.startsWith('sync.'),
    );
    if (this.#leader || unanswered) await this.#ask(call);
    this.#stop();
    await this.#running;
    return { result: null };
  }

  #stop(): void {
    this.#stopped = true;
    this.#queueing.abort();
    this.#leader?.stepDown();
  }

  async #runInMemory(): Promise<void> {
    const storage = memoryStorage(await this.#sqlite);
    const acquired = { storage, instance: randomId(), remove: async () => {} };
    while (!this.#stopped) this.#endFor(await this.#lead(acquired));
  }

  async #runWithOtherTabs(): Promise<void> {
    // Failing to load SQLite fails the page's calls, so none of its writes may be on the way then.
    if (this.#settings.opened) await this.#sqlite;
    while (!this.#stopped) {
      const follower = this.#follow();
      const lead = () => {
        follower.stop();
        return this.#holdLock().catch((error) => this.#fail(error));
      };
      try {
        while (!this.#stopped && !(await this.#queue(lead)));
      } finally {
        follower.stop();
      }
    }
  }

  /** Runs `work` with the lock. False if the tab left the queue first. */
  async #queue(work: () => Promise<void>): Promise<boolean> {
    this.#queueing = new AbortController();
    const { signal } = this.#queueing;
    try {
      await navigator.locks.request(this.#settings.key, { signal }, work);
      return true;
    } catch (error) {
      if (signal.aborted) return false;
      throw unavailableError('Web Locks', error);
    }
  }

  #follow(): Follower {
    return new Follower(this.#settings, {
      peer: this.#peer,
      visible: () => this.#hiddenSince === undefined,
      returning: () => this.#instance !== undefined,
      waiting: () => this.#pending.size > 0,
      receive: (message, send) => this.#receive(message, send),
      unlink: () => {
        this.#send = undefined;
      },
      blocked: () => {
        for (const [, settle] of this.#pending.values())
          settle({ error: errorToData(blockedError()) });
        this.#pending.clear();
      },
      requeue: () => this.#queueing.abort(),
    });
  }

  async #holdLock(): Promise<void> {
    if (this.#stopped) return;
    const { key, schema } = this.#settings;
    const isHidden = () => performance.now() - (this.#hiddenSince ?? Infinity) > HIDDEN_GRACE;
    const followers = new FollowerConnections(key, schema, isHidden);
    let reason: ErrorData | undefined;
    try {
      const acquired = await acquireDatabase(this.#settings, this.#sqlite, this.#instance);
      reason = await this.#lead(acquired, followers);
    } finally {
      await followers.close(reason);
    }
    this.#endFor(reason);
  }

  async #lead(
    acquired: AcquiredDatabase,
    followers?: FollowerConnections,
  ): Promise<ErrorData | undefined> {
    try {
      const onBusy = () => followers?.stillBusy();
      const leader = await startLeader(
        await this.#sqlite,
        acquired,
        this.#settings,
        this.#peer,
        onBusy,
      );
      this.#leader = leader;
      // The welcome comes before `connect` has returned, so the calls go out just after it.
      const connection = leader.connect(this.#peer, (message) => this.#receive(message, undefined));
      if (this.#stopped) leader.stepDown();
      else this.#link(connection.call);
      followers?.open(leader);
      return await leader.finished;
    } finally {
      this.#leader = undefined;
      this.#send = undefined;
      await acquired.storage.release();
    }
  }

  #receive(message: FromLeader, send: Send | undefined): void {
    if (message.type === 'answer') {
      this.#pending.get(message.request)?.[1](message.outcome);
      this.#pending.delete(message.request);
    }
    if (message.type === 'notice') this.#emit({ event: 'notice', notice: message.notice });
    if (message.type === 'ended') this.#endFor(message.error);
    if (message.type === 'welcome') this.#welcomed(message.instance, send);
  }

  #welcomed(instance: string, send: Send | undefined): void {
    const known = this.#instance;
    if (known !== undefined && known !== instance) {
      this.#fail(removedError());
      return;
    }
    this.#instance = instance;
    // This tab may have missed commits while the leader changed.
    if (known !== undefined) this.#emit({ event: 'notice', notice: this.#everythingChanged() });
    if (send) this.#link(send);
  }

  #link(send: Send): void {
    this.#send = send;
    for (const [call] of [...this.#pending.values()]) send(call);
  }

  #everythingChanged(): EngineNotice {
    const tables = this.#settings.schema.tables.map(({ name, columns }) => ({
      table: name,
      ids: null,
      fields: columns.map((column) => column.name),
      rows: null,
    }));
    return { type: 'commit', commit: { origin: 'tab', tables } };
  }

  #fail(thrown: unknown): void {
    const error = errorToData(thrown);
    if (OUTDATED.includes(error.code) || error.code === 'storage_evicted') {
      this.#endFor(error);
    } else {
      this.#stop();
      this.#emit({ event: 'failed', error });
    }
  }

  #endFor(reason: ErrorData | undefined): void {
    if (!reason) return;
    const outdated = this.#instance !== undefined && OUTDATED.includes(reason.code);
    const error = outdated ? errorToData(outdatedError()) : reason;
    this.#stop();
    this.#emit({ event: 'ended', error, notice: this.#everythingChanged() });
  }
}
