import type { Row } from '../../data/schema-data.js';
import { deriveScope, type Scope, type User } from '../../orm/scope/scope.js';
import type { Caller, Grant } from '../access/access-control.js';
import { resolveChannels } from '../access/resolve-channels.js';
import type { SyncedTable } from '../access/synced-table.js';
import type { ServerContext } from '../core/server-context.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import { offerRows } from '../upkeep/channel-upkeep.js';
import { appSession } from './app-session.js';
import { HookTimeout } from './hook-timeout.js';
import { StagedRows } from './staged-rows.js';

/**
 * What the mutations of one push transaction share: the user, the rows read so far and the time.
 */
export class PushContext {
  readonly server: ServerContext;
  readonly ledger: SyncLedger;
  readonly user: User;
  readonly staged: StagedRows;
  /** For app code. */
  readonly scope: Scope;
  readonly hookTimeout: HookTimeout;
  /** The server's time, the same for every row of the transaction. */
  readonly now: number;
  /** By a missing parent's key, the former channels of each row that still names it. */
  readonly orphans = new Map<string, (readonly string[])[]>();
  readonly #caller: Caller;
  #grant: (Grant & { readonly revision: number }) | undefined;

  constructor(server: ServerContext, ledger: SyncLedger, tx: Scope, caller: Caller) {
    this.server = server;
    this.ledger = ledger;
    this.user = caller.user;
    this.#caller = caller;
    this.now = Math.floor(server.runtime.clock.now());
    this.staged = new StagedRows(ledger.session, server.runtime.schema.data);
    this.hookTimeout = new HookTimeout(server.settings.limits.hookTimeout);
    const session = appSession(this.hookTimeout.watched(ledger.session), this.staged);
    this.scope = deriveScope(tx, { session });
    offerRows(ledger, this.staged);
  }

  table(name: string): SyncedTable {
    return this.server.tables.get(name) as SyncedTable;
  }

  /** The user's channels as of now. The app is asked again only after a write to what it read. */
  async userChannels(): Promise<ReadonlySet<string>> {
    if (!this.#grant || this.staged.writtenSince(this.#grant.revision, this.#grant.reads)) {
      const grant = await this.hookTimeout.time(
        this.server.accessControl.confirm(this.#caller, this.scope),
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
    if (this.server.accessControl.open || rows.length === 0) return [];
    const placed = await resolveChannels(this.server.tables, table, rows, (parent, ids) =>
      this.staged.load(parent, ids, 'share'),
    );
    return rows.filter((_, at) => !placed[at]?.some((channel) => channels.has(channel)));
  }
}
