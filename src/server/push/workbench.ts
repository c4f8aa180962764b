import type { Row } from '../../data/schema-data.js';
import { deriveScope, type Scope, type User } from '../../orm/scope/scope.js';
import type { Caller, Grant } from '../access/gatekeeper.js';
import { resolveChannels } from '../access/resolve-channels.js';
import type { SyncedTable } from '../access/synced-table.js';
import type { ServerParts } from '../core/server-parts.js';
import type { Ledger } from '../ledger/ledger-sql.js';
import { offerRows } from '../upkeep/channel-upkeep.js';
import { appSession } from './app-session.js';
import { StagedRows } from './staged-rows.js';
import { Watchdog } from './watchdog.js';

/** What the mutations of one push transaction share. */
export class Workbench {
  readonly parts: ServerParts;
  readonly ledger: Ledger;
  readonly user: User;
  readonly staged: StagedRows;
  /** For app code. */
  readonly scope: Scope;
  readonly watchdog: Watchdog;
  /** The server's time, the same for every row of the transaction. */
  readonly now: number;
  /** By a missing parent's key, the former channels of each row that still names it. */
  readonly orphans = new Map<string, (readonly string[])[]>();
  readonly #caller: Caller;
  #grant: (Grant & { readonly revision: number }) | undefined;

  constructor(parts: ServerParts, ledger: Ledger, tx: Scope, caller: Caller) {
    this.parts = parts;
    this.ledger = ledger;
    this.user = caller.user;
    this.#caller = caller;
    this.now = Math.floor(parts.runtime.clock.now());
    this.staged = new StagedRows(ledger.session, parts.runtime.schema.data);
    this.watchdog = new Watchdog(parts.settings.limits.hookTimeout);
    const session = appSession(this.watchdog.watched(ledger.session), this.staged);
    this.scope = deriveScope(tx, { session });
    offerRows(ledger, this.staged);
  }

  table(name: string): SyncedTable {
    return this.parts.tables.get(name) as SyncedTable;
  }

  /** The user's channels as of now. The app is asked again only after a write to what it read. */
  async userChannels(): Promise<ReadonlySet<string>> {
    if (!this.#grant || this.staged.writtenSince(this.#grant.revision, this.#grant.reads)) {
      const grant = await this.watchdog.time(
        this.parts.gatekeeper.confirm(this.#caller, this.scope),
      );
      this.#grant = { ...grant, revision: this.staged.revision };
    }
    return this.#grant.channels;
  }

  /** Those of the rows that are in none of the channels. */
  async outside(
    channels: ReadonlySet<string>,
    table: SyncedTable,
    rows: readonly Row[],
  ): Promise<Row[]> {
    if (this.parts.gatekeeper.open || rows.length === 0) return [];
    const placed = await resolveChannels(this.parts.tables, table, rows, (parent, ids) =>
      this.staged.load(parent, ids, 'share'),
    );
    return rows.filter((_, at) => !placed[at]?.some((channel) => channels.has(channel)));
  }
}
