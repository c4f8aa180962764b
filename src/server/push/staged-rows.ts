import { ensure } from '../../data/ensure.js';
import type { Row, SchemaData } from '../../data/schema-data.js';
import { deleteRulesOf, ruleReach } from '../../sql/delete-graph.js';
import type { SyncedTable } from '../access/synced-table.js';
import { ANY_TABLE } from '../access/tables-read.js';
import { RowKeys } from '../core/row-keys.js';
import type { RowLock, StoreSession } from '../core/store.js';
import type { KnownRows } from '../upkeep/channel-upkeep.js';
import { WriteBuffer } from './write-buffer.js';

/**
 * The rows that one push transaction works on: read and locked in bulk, changed in memory, and
 * written only when something is about to read them from the database.
 */
export class StagedRows implements KnownRows {
  /** Rises with every write. */
  revision = 0;
  readonly buffer: WriteBuffer;
  readonly #session: StoreSession;
  readonly #schema: SchemaData;
  readonly #rows = new Map<string, Map<string, Row | null>>();
  readonly #writtenAt = new Map<string, number>();
  readonly #reach = new Map<string, ReadonlySet<string>>();
  readonly #new = new RowKeys();
  /** Whether a row that is missing now may have been there when the transaction began. */
  #mayHaveDeleted = false;
  /** A held-back delete will change other rows, through `onDelete` rules. */
  #cascading = false;

  constructor(session: StoreSession, schema: SchemaData) {
    this.#session = session;
    this.#schema = schema;
    this.buffer = new WriteBuffer(session);
  }

  peek(table: string, id: string): Row | null | undefined {
    return this.#rows.get(table)?.get(id);
  }

  isNew(table: string, id: string): boolean {
    return this.#new.has(table, id);
  }

  /** Those of the rows that exist, as they stand with the held-back writes. */
  async load(table: string, ids: readonly string[], lock: RowLock = 'update'): Promise<Row[]> {
    const rows = this.#of(table);
    const unknown = ids.filter((id) => !rows.has(id));
    if (unknown.length > 0) {
      await (this.#cascading ? this.flush() : this.buffer.written);
      const found = await this.#session.fetchRows(table, 'id', [...new Set(unknown)], lock);
      for (const id of unknown) rows.set(id, null);
      for (const row of found) rows.set(row[0] as string, row);
    }
    return ids.map((id) => rows.get(id)).filter((row) => row != null);
  }

  insert(table: SyncedTable, row: Row): void {
    if (!this.#mayHaveDeleted) this.#new.add(table.name, row[0] as string);
    this.buffer.add(table, 'insert', row);
    this.#set(table.name, row[0] as string, row);
  }

  update(table: SyncedTable, row: Row, columns: readonly string[]): void {
    this.buffer.add(table, 'update', row, columns);
    this.#set(table.name, row[0] as string, row);
  }

  /** In a table that {@link cascades}, flush before the first delete and after the last. */
  delete(table: SyncedTable, id: string): void {
    this.#mayHaveDeleted = true;
    this.buffer.add(table, 'delete', [id]);
    for (const child of this.#reachOf(table.name)) {
      this.#cascading = true;
      this.forget(child);
    }
    this.#set(table.name, id, null);
  }

  cascades(table: string): boolean {
    return this.#reachOf(table).size > 0;
  }

  flush(): Promise<void> {
    this.#cascading = false;
    return this.buffer.flush();
  }

  /** Resolves once the database shows these tables as they stand. */
  flushFor(tables: ReadonlySet<string>): Promise<void> {
    const waiting = this.#cascading || tables.has(ANY_TABLE) || this.buffer.holds(tables);
    return waiting ? this.flush() : this.buffer.written;
  }

  /** Notes that something else has changed a table, or any table. */
  forget(table: string): void {
    this.#mayHaveDeleted = true;
    this.#writtenAt.set(table, ++this.revision);
    for (const [name, rows] of this.#rows) {
      if (table === ANY_TABLE || table === name) rows.clear();
    }
  }

  /** Whether any of these tables has been written since `revision`. */
  writtenSince(revision: number, tables: ReadonlySet<string>): boolean {
    if (tables.has(ANY_TABLE)) return this.revision > revision;
    return [ANY_TABLE, ...tables].some((table) => (this.#writtenAt.get(table) ?? 0) > revision);
  }

  #of(table: string): Map<string, Row | null> {
    return ensure(this.#rows, table, () => new Map());
  }

  #set(table: string, id: string, row: Row | null): void {
    this.#of(table).set(id, row);
    this.#writtenAt.set(table, ++this.revision);
  }

  /** The tables that `onDelete` rules can lead to from this one. */
  #reachOf(table: string): ReadonlySet<string> {
    return ensure(this.#reach, table, () => ruleReach(deleteRulesOf(this.#schema), table));
  }
}
