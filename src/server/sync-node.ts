import type { TableChange } from '../data/commit.js';
import type { Runtime } from '../orm/scope/runtime.js';
import { AccessControl } from './access/access-control.js';
import { syncedTables } from './access/synced-table.js';
import { InFlight } from './core/in-flight.js';
import { Monitor } from './core/monitor.js';
import type { ServerContext } from './core/server-context.js';
import type { SyncServerOptions } from './core/server-options.js';
import type { Settings } from './core/settings.js';
import type { StoreConnection, StoreSession } from './core/store.js';
import { createHandler } from './http/handler.js';
import { Routes } from './http/routes.js';
import { LedgerTransactions } from './ledger/ledger-transactions.js';
import { ChangeNotifier } from './stream/change-notifier.js';
import { Streams } from './stream/streams.js';
import { recordChanges } from './upkeep/channel-upkeep.js';
import { ExternalWriteCollector } from './upkeep/external-write-collector.js';
import { prepareLedger } from './upkeep/prepare-ledger.js';
import { Pruner } from './upkeep/pruner.js';
import { rechannel } from './upkeep/rechannel.js';
import { checkFirstRows, checkOtherRows } from './upkeep/rule-check.js';

/** Milliseconds between looks for what other tools have written. */
const COLLECT_INTERVAL = 1000;
/** Milliseconds that a shutdown waits for running requests. Their clients would send them again. */
const SHUTDOWN_TIMEOUT = 10_000;

/** One running server: its parts, wired together, and its background work. */
export class SyncNode {
  readonly notifier: ChangeNotifier;
  readonly #server: ServerContext;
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
    const transactions = new LedgerTransactions(store, runtime.root, monitor);
    const server: ServerContext = {
      runtime,
      settings,
      monitor,
      tables: syncedTables(runtime, options.access),
      transactions,
      collector: new ExternalWriteCollector(transactions, this.#inFlight, runtime.report),
      unchecked: new Map(),
      accessControl: new AccessControl(options.access, runtime.root, settings.limits.hookTimeout),
    };
    this.#server = server;
    this.#store = store;
    this.#streams = new Streams(server);
    this.#pruner = new Pruner(server);
    this.notifier = new ChangeNotifier(this.#streams, store);
    this.#handler = createHandler(server, new Routes(server, this.#streams), this.#inFlight);
  }

  async start(): Promise<void> {
    this.#server.runtime.onClose(() => this.stop());
    const announce = (channels: readonly string[]) => this.notifier.committed(channels);
    const unchanged = await prepareLedger(this.#server, announce);
    await checkFirstRows(this.#server, unchanged, announce);
    const check = {
      announce,
      startsOften: !!this.#store.exclusive,
      stopped: () => this.#inFlight.closed,
    };
    void this.#inBackground(() => checkOtherRows(this.#server, check));
    if (!this.#store.exclusive) this.#collectLater();
  }

  async fetch(request: Request): Promise<Response> {
    const response = await this.#handler(request);
    if (response.ok && request.method === 'POST')
      this.#inBackground(() => this.#pruner.pruneIfDue());
    return response;
  }

  async beforeCommit(session: StoreSession, changes: readonly TableChange[], foreign: boolean) {
    const { transactions, runtime } = this.#server;
    const channels = await recordChanges(
      this.#server,
      transactions.ledgerOn(session),
      changes,
      foreign,
    );
    const tables = runtime.schema.data.tables
      .filter(({ name, internal }) => !internal && changes.some(({ table }) => table === name))
      .map(({ name }) => name);
    return () => this.notifier.committed(channels, tables);
  }

  prune(): Promise<void> {
    return this.#pruner.prune();
  }

  async rechannel(): Promise<void> {
    for (const table of this.#server.tables.values()) {
      await rechannel(this.#server, table, (channels) => this.notifier.committed(channels));
    }
  }

  stop(): Promise<void> {
    clearTimeout(this.#collectTimer);
    this.#streams.close();
    this.#stopping ??= this.#inFlight.close(SHUTDOWN_TIMEOUT);
    return this.#stopping;
  }

  async #inBackground(work: () => Promise<void>): Promise<void> {
    if (this.#inFlight.closed) return;
    await this.#inFlight.track(work()).catch((error) => {
      if (!this.#inFlight.closed) this.#server.runtime.report(error);
    });
  }

  #collectLater(): void {
    if (this.#inFlight.closed) return;
    this.#collectTimer = setTimeout(async () => {
      await this.#server.collector.catchUp();
      this.#collectLater();
    }, COLLECT_INTERVAL);
    // A script that is done with its server should end, closed or not.
    this.#collectTimer.unref?.();
  }
}
