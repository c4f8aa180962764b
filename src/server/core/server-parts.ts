import type { Runtime } from '../../orm/scope/runtime.js';
import type { Gatekeeper } from '../access/gatekeeper.js';
import type { SyncedTables } from '../access/synced-table.js';
import type { Books } from '../ledger/books.js';
import type { Collector } from '../upkeep/collector.js';
import type { Monitor } from './monitor.js';
import type { Settings } from './settings.js';

/** What the parts of one server share. */
export interface ServerParts {
  readonly runtime: Runtime;
  readonly settings: Settings;
  readonly tables: SyncedTables;
  readonly books: Books;
  readonly gatekeeper: Gatekeeper;
  readonly monitor: Monitor;
  readonly collector: Collector;
  /** The tables whose rule has yet to be tried on some stored rows, each with the last id tried. */
  readonly unchecked: Map<string, string>;
}
