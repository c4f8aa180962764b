import type { TableChange } from '../data/commit.js';
import type { Runtime } from '../orm/scope/runtime.js';
import { Gatekeeper } from './access/gatekeeper.js';
import { syncedTables } from './access/synced-table.js';
import { InFlight } from './core/in-flight.js';
import { Monitor } from './core/monitor.js';
import type { SyncServerOptions } from './core/server-options.js';
import type { ServerParts } from './core/server-parts.js';
import type { Settings } from './core/settings.js';
import type { StoreConnection, StoreSession } from './core/store.js';
import { createHandler } from './http/handler.js';
import { Routes } from './http/routes.js';
import { Books } from './ledger/books.js';
import { Newsroom } from './stream/newsroom.js';
import { Streams } from './stream/streams.js';
import { recordChanges } from './upkeep/channel-upkeep.js';
import { Collector } from './upkeep/collector.js';
import { prepareLedger } from './upkeep/prepare-ledger.js';
import { Pruner } from './upkeep/pruner.js';
import { rechannel } from './upkeep/rechannel.js';
import { checkFirstRows, checkOtherRows } from './upkeep/rule-check.js';

/** Milliseconds between looks for what other tools have written. */
const COLLECT_INTERVAL = 1000;
/** Milliseconds that a shutdown waits for running requests. Their clients would send them again. */
const PATIENCE = 10_000;

/** One running server: its parts, wired together, and its background work. */
export class SyncNode {
  readonly newsroom: Newsroom;
  readonly #parts: ServerParts;
  readonly #store: StoreConnection;
  readonly #streams: Streams;
  readonly #pruner: Pruner;
  readonly #inFlight = new InFlight();
  readonly #handler: (request: Request) => Promise<Response>;
  #collectTimer: ReturnType<typeof setTimeout> | undefined;
  #stopping: Promise<void> | undefined;

  constructor(
    runtime: Runtime,
    store: StoreConnection,
    options: SyncServerOptions,
    settings: Settings,
  ) {
    const monitor = new Monitor(options, runtime.report);
    const books = new Books(store, runtime.root, monitor);
    const parts: ServerParts = {
      runtime,
      settings,
      monitor,
      tables: syncedTables(runtime, options.access),
      books,
      collector: new Collector(books, this.#inFlight, runtime.report),
      unchecked: new Map(),
      gatekeeper: new Gatekeeper(options.access, runtime.root, settings.limits.hookTimeout),
    };
    this.#parts = parts;
    this.#store = store;
    this.#streams = new Streams(parts);
    this.#pruner = new Pruner(parts);
    this.newsroom = new Newsroom(this.#streams, store);
    this.#handler = createHandler(parts, new Routes(parts, this.#streams), this.#inFlight);
  }

  async start(): Promise<void> {
    this.#parts.runtime.onClose(() => this.stop());
    const announce = (channels: readonly string[]) => this.newsroom.committed(channels);
    const unchanged = await prepareLedger(this.#parts, announce);
    await checkFirstRows(this.#parts, unchanged, announce);
    const check = {
      announce,
      startsOften: !!this.#store.exclusive,
      stopped: () => this.#inFlight.closed,
    };
    void this.#inBackground(() => checkOtherRows(this.#parts, check));
    if (!this.#store.exclusive) this.#collectLater();
  }

  async fetch(request: Request): Promise<Response> {
    const response = await this.#handler(request);
    if (response.ok && request.method === 'POST')
      this.#inBackground(() => this.#pruner.pruneIfDue());
    return response;
  }

  async beforeCommit(session: StoreSession, changes: readonly TableChange[], foreign: boolean) {
    const { books, runtime } = this.#parts;
    const channels = await recordChanges(this.#parts, books.ledgerOn(session), changes, foreign);
    const tables = runtime.schema.data.tables
      .filter(({ name, internal }) => !internal && changes.some(({ table }) => table === name))
      .map(({ name }) => name);
    return () => this.newsroom.committed(channels, tables);
  }

  prune(): Promise<void> {
    return this.#pruner.prune();
  }

  async rechannel(): Promise<void> {
    for (const table of this.#parts.tables.values()) {
      await rechannel(this.#parts, table, (channels) => this.newsroom.committed(channels));
    }
  }

  stop(): Promise<void> {
    clearTimeout(this.#collectTimer);
    this.#streams.close();
    this.#stopping ??= this.#inFlight.close(PATIENCE);
    return this.#stopping;
  }

  async #inBackground(work: () => Promise<void>): Promise<void> {
    if (this.#inFlight.closed) return;
    await this.#inFlight.track(work()).catch((error) => {
      if (!this.#inFlight.closed) this.#parts.runtime.report(error);
    });
  }

  #collectLater(): void {
    if (this.#inFlight.closed) return;
    this.#collectTimer = setTimeout(async () => {
      await this.#parts.collector.catchUp();
      this.#collectLater();
    }, COLLECT_INTERVAL);
    // A script that is done with its server should end, closed or not.
    this.#collectTimer.unref?.();
  }
}
