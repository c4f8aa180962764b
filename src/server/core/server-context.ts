import type { Runtime } from '../../orm/scope/runtime.js';
import type { AccessControl } from '../access/access-control.js';
import type { SyncedTables } from '../access/synced-table.js';
import type { LedgerTransactions } from '../ledger/ledger-transactions.js';
import type { ExternalWriteCollector } from '../upkeep/external-write-collector.js';
import type { Monitor } from './monitor.js';
import type { Settings } from './settings.js';

/** The settings and services of one running server, which push, pull and the streams all use. */
export interface ServerContext {
  readonly runtime: Runtime;
  readonly settings: Settings;
  readonly tables: SyncedTables;
  readonly transactions: LedgerTransactions;
  readonly accessControl: AccessControl;
  readonly monitor: Monitor;
  readonly collector: ExternalWriteCollector;
  /** The tables whose rule has yet to be tried on some stored rows, each with the last id tried. */
  readonly unchecked: Map<string, string>;
}
