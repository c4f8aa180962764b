import type { TableChange } from '../../data/commit.js';
import type { Row } from '../../data/schema-data.js';
import { resolveChannels } from '../access/resolve-channels.js';
import type { SyncedTable } from '../access/synced-table.js';
import { RowKeys } from '../core/row-keys.js';
import type { ServerContext } from '../core/server-context.js';
import { roughSize } from '../core/sizes.js';
import { appendEntries, channelsOfRows, type Entry } from '../ledger/entries.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';

/** Rows read at once, which bounds the memory that a very large commit takes. */
const STRIDE = 20_000;

/** What a transaction has in memory of its own writes, so that they need not be read back. */
export interface KnownRows {
  /** The row as it stands, null if there is none, or undefined if that is not known. */
  peek(table: string, id: string): Row | null | undefined;
  /** Whether the transaction found no such row before it made one. */
  isNew(table: string, id: string): boolean;
}

/** Works out which channels gain, keep and lose some rows, and writes that to the ledger. */
export class ChannelUpkeep {
  readonly #server: ServerContext;
  readonly #ledger: SyncLedger;
  readonly #known: KnownRows | undefined;
  readonly #forgive: ((error: unknown) => void) | undefined;
  readonly #entries: Entry[] = [];
  readonly #seen = new RowKeys();
  /** Rows whose channels changed, and whose children have yet to follow. */
  readonly #moved = new RowKeys();

  /** With `forgive`, a row whose rule throws is in no channel. Without, the transaction fails. */
  constructor(
    server: ServerContext,
    ledger: SyncLedger,
    options: { known?: KnownRows | undefined; forgive?: (error: unknown) => void } = {},
  ) {
    this.#server = server;
    this.#ledger = ledger;
    this.#known = options.known;
    this.#forgive = options.forgive;
  }

  async noteChanges(changes: readonly TableChange[]): Promise<void> {
    for (const { table: name, ids, fields } of changes) {
      const table = this.#server.tables.get(name);
      if (!table) continue;
      const visible = table.data.columns.some(
        ({ name, server }) => server !== 'only' && fields.includes(name),
      );
      await this.note(table, ids ?? [], visible);
    }
  }

  /** Unless the rows have `changed`, only those that entered or left a channel are sent again. */
  async note(table: SyncedTable, ids: readonly string[], changed: boolean): Promise<void> {
    for (let at = 0; at < ids.length; at += STRIDE) {
      const some = ids.slice(at, at + STRIDE);
      await this.#place(table, some, await this.#rows(table.name, some, 'update'), changed);
    }
  }

  /** Lets children follow their parents, and returns the channels that have new entries. */
  async finish(): Promise<string[]> {
    for (let next = this.#moved.byTable(); next.length > 0; next = this.#moved.byTable()) {
      this.#moved.clear();
      for (const [parent, ids] of next) {
        for (const child of this.#childrenOf(parent)) await this.#follow(child, ids);
      }
    }
    return appendEntries(this.#ledger, this.#entries, this.#server.runtime.clock.now());
  }

  #childrenOf(parent: string): SyncedTable[] {
    return [...this.#server.tables.values()].filter(({ via }) => via?.tables.includes(parent));
  }

  async #follow(child: SyncedTable, parentIds: readonly string[]): Promise<void> {
    const { name, via } = child;
    const found = await this.#ledger.session.fetchRows(
      name,
      via?.column ?? '',
      parentIds,
      'update',
    );
    const rows = found.filter(([id]) => !this.#seen.has(name, id as string));
    const ids = rows.map(([id]) => id as string);
    if (ids.length > 0) await this.#place(child, ids, rows, false);
  }

  async #rows(table: string, ids: readonly string[], lock: 'update' | 'share'): Promise<Row[]> {
    const rows: Row[] = [];
    const unknown: string[] = [];
    for (const id of ids) {
      const row = this.#known?.peek(table, id);
      if (row) rows.push(row);
      else if (row === undefined) unknown.push(id);
    }
    if (unknown.length === 0) return rows;
    return rows.concat(await this.#ledger.session.fetchRows(table, 'id', unknown, lock));
  }

  async #place(
    table: SyncedTable,
    ids: readonly string[],
    rows: readonly Row[],
    changed: boolean,
  ): Promise<void> {
    const { name } = table;
    // The share locks make a parent's move wait for this commit, and then find these rows.
    const parents = (parent: string, keys: readonly string[]) => this.#rows(parent, keys, 'share');
    const now = await resolveChannels(this.#server.tables, table, rows, parents, this.#forgive);
    const old = ids.filter((id) => !this.#known?.isNew(name, id));
    const before = await channelsOfRows(this.#ledger, name, old);
    const isParent = this.#childrenOf(name).length > 0;
    const place = (id: string, channels: readonly string[], size: number) => {
      const held = before.get(id) ?? [];
      before.delete(id);
      const [had, has] = [new Set(held), new Set(channels)];
      const left = held.filter((channel) => !has.has(channel));
      const moved = left.length > 0 || held.length !== channels.length;
      for (const channel of left) this.#entries.push([channel, name, id, 0]);
      for (const channel of channels) {
        if (changed || !had.has(channel)) this.#entries.push([channel, name, id, size]);
      }
      if (moved && isParent) this.#moved.add(name, id);
      if (table.via) this.#seen.add(name, id);
    };
    rows.forEach((row, at) => void place(row[0] as string, now[at] ?? [], roughSize(row)));
    for (const id of [...before.keys()]) place(id, [], 0);
  }
}

const knownRows = new WeakMap<object, KnownRows>();

/**
 * Makes the rows that a transaction has in memory available to `recordChanges`, which saves reading
 * them again.
 */
export function offerRows(ledger: SyncLedger, known: KnownRows): void {
  knownRows.set(ledger.session, known);
}

/**
 * Writes a transaction's changes to the ledger, just before it commits. Returns the channels that
 * have new entries.
 */
export async function recordChanges(
  server: ServerContext,
  ledger: SyncLedger,
  changes: readonly TableChange[],
  foreign: boolean,
): Promise<string[]> {
  // Another tool's write has committed already, so failing here would only stop all sync.
  const options = foreign
    ? { forgive: server.runtime.report }
    : { known: knownRows.get(ledger.session) };
  const upkeep = new ChannelUpkeep(server, ledger, options);
  await upkeep.noteChanges(changes);
  return upkeep.finish();
}
