import type { Row } from '../../data/schema-data.js';
import type { Conflict } from '../../sync/protocol/wire.js';
import type { SyncedTable } from '../access/synced-table.js';
import { RowKeys } from '../core/row-keys.js';
import { roughSize } from '../core/sizes.js';
import type { PushContext } from './push-context.js';
import { Rejected, type RowLocation } from './rejection.js';

/** About the size past which a mutation's further conflicts go unreported. */
const CONFLICT_BYTES = 500_000;

/**
 * Holds the state of one mutation while it is applied, and checks its writes against the user's
 * channels.
 */
export class MutationRun {
  readonly context: PushContext;
  /** The user's channels when the mutation began. */
  readonly channels: ReadonlySet<string>;
  /** The row being worked on, for a rejection to name. */
  readonly at: RowLocation;
  readonly conflicts: Conflict[] = [];
  /** Rows made by this mutation. It may change them before they are in any channel. */
  readonly created = new RowKeys();
  /** Rows that the user was found to read. They stay open to the mutation, wherever it moves them. */
  readonly #readable = new RowKeys();
  /** Rows that a later operation names, and that did not exist when the mutation began. */
  readonly #absent = new RowKeys();
  readonly #written = new RowKeys();
  /** Rows that were given a reference with an `onDelete` rule. */
  readonly #linked = new RowKeys();
  #conflictBytes = 0;

  constructor(context: PushContext, channels: ReadonlySet<string>, at: RowLocation) {
    this.context = context;
    this.channels = channels;
    this.at = at;
  }

  conflict(conflict: Conflict): void {
    if (this.#conflictBytes > CONFLICT_BYTES) return;
    // Only an observer can have written to a row this new, and the user may never get to read it.
    if (conflict.kind === 'overwrote' && this.created.has(conflict.table, conflict.id)) return;
    const values = conflict.kind === 'overwrote' ? [conflict.overwritten, conflict.value] : [];
    this.#conflictBytes += 80 + roughSize([conflict.id, ...values]);
    this.conflicts.push(conflict);
  }

  wrote(table: SyncedTable, id: string, linked: boolean): void {
    if (!table.writeAnywhere && !this.context.server.accessControl.open)
      this.#written.add(table.name, id);
    if (linked) this.#linked.add(table.name, id);
  }

  /** Whether the user is known to have access to a row. {@link firstUnreadable} finds that out. */
  mayChange(table: string, id: string): boolean {
    const { open } = this.context.server.accessControl;
    return open || this.#readable.has(table, id) || this.created.has(table, id);
  }

  /** Whether a row was missing when the mutation began, and something else has made it since. */
  madeMeanwhile(table: string, id: string): boolean {
    return this.#absent.has(table, id) && !this.created.has(table, id);
  }

  /** Locks the rows, and returns the id of one that exists and that the user cannot read. */
  async firstUnreadable(table: SyncedTable, ids: readonly string[]): Promise<string | undefined> {
    const rows = await this.context.staged.load(table.name, ids);
    const unsure = rows.filter(([id]) => !this.mayChange(table.name, id as string));
    if (unsure.length === 0) return undefined;
    const hidden = new Set(await this.context.outside(this.channels, table, unsure));
    // An observer may have made a row together with its channel, as a new project's membership.
    const late = [...hidden].filter(([id]) => this.#absent.has(table.name, id as string));
    if (late.length > 0) {
      const still = new Set(
        await this.context.outside(await this.context.userChannels(), table, late),
      );
      for (const row of late) if (!still.has(row)) hidden.delete(row);
    }
    for (const row of unsure)
      if (!hidden.has(row)) this.#readable.add(table.name, row[0] as string);
    const [first] = hidden;
    return first?.[0] as string | undefined;
  }

  /** Notes, before the first write, which of a later operation's rows are readable or missing. */
  async judgeAhead(table: SyncedTable, ids: readonly string[]): Promise<void> {
    const { staged, server } = this.context;
    await this.firstUnreadable(table, ids);
    if (server.accessControl.open) return;
    for (const id of ids) if (!staged.peek(table.name, id)) this.#absent.add(table.name, id);
  }

  /** The checks that wait for the mutation's end, so that its own order does not matter. */
  async finish(): Promise<void> {
    const { context } = this;
    for (const [name, ids] of this.#linked.byTable()) {
      await this.#checkParents(context.table(name), await context.staged.load(name, ids));
    }
    for (const [name, ids] of this.#written.byTable()) {
      const table = context.table(name);
      const strays = await context.outside(
        this.channels,
        table,
        await context.staged.load(name, ids),
      );
      if (strays.length === 0) continue;
      const [stray] = await context.outside(await context.userChannels(), table, strays);
      if (!stray) continue;
      const message = `This row of "${name}" would end up in none of this user's channels.`;
      throw new Rejected('forbidden', message, { table: name, id: stray[0] as string });
    }
  }

  async #checkParents(table: SyncedTable, rows: readonly Row[]): Promise<void> {
    const { staged, server } = this.context;
    for (const [at, { name, references, server: serverSet }] of table.data.columns.entries()) {
      if (!references?.onDelete || serverSet || !server.tables.has(references.table)) continue;
      const children = rows.filter((row) => row[at] !== null);
      await staged.load(
        references.table,
        children.map((row) => row[at] as string),
        'share',
      );
      const orphan = children.find((row) => !staged.peek(references.table, row[at] as string));
      if (!orphan) continue;
      const message = `"${name}" names a row of "${references.table}" that the server does not have.`;
      throw new Rejected('not_found', message, { table: table.name, id: orphan[0] as string });
    }
  }
}
