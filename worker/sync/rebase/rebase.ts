import type { SchemaData, TableData } from '../../../src/data/schema-data.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { Conflict } from '../../../src/sync/protocol/wire.js';
import type { LocalSql } from '../../engine/engine-contract.js';
import { TouchedRows } from '../outbox/touched-rows.js';
import { TableRebase } from './table-rebase.js';

/** What a sync transaction did that pages must hear of. */
export interface Effects {
  /** How many mutations left the outbox. */
  dropped: number;
  /** Whether the set of pending rows may have changed. */
  pending: boolean;
  /** Whether the rejected list has. */
  rejected: boolean;
  readonly conflicts: Conflict[];
}

/**
 * One transaction in which the server's changes meet this device's pending writes. Callers give it
 * pulled rows and answered mutations. At the end it rewrites each affected row as the server's copy
 * with the remaining pending edits replayed on top.
 */
export class Rebase {
  readonly sql: LocalSql;
  readonly schema: SchemaData;
  readonly effects: Effects = { dropped: 0, pending: false, rejected: false, conflicts: [] };
  readonly #tables = new Map<TableData, TableRebase>();
  #index: TouchedRows | undefined;

  private constructor(sql: LocalSql, schema: SchemaData) {
    this.sql = sql;
    this.schema = schema;
  }

  /** Runs `work`, then rewrites every row that it marked for replay. */
  static run(sql: LocalSql, schema: SchemaData, work: (rebase: Rebase) => void): Effects {
    const rebase = new Rebase(sql, schema);
    work(rebase);
    for (const table of rebase.#tables.values()) table.finish();
    return rebase.effects;
  }

  /** Undefined for a table that only a newer server has, or that is local here. */
  syncedTable(name: string): TableData | undefined {
    return this.schema.tables.find((table) => table.name === name && table.sync);
  }

  of(table: TableData): TableRebase {
    const rebase = this.#tables.get(table) ?? new TableRebase(this.sql, table, this.#touched());
    this.#tables.set(table, rebase);
    return rebase;
  }

  /** Removes mutations from the outbox, and undoes any effects that the server's rows lack. */
  withdraw(first: number, last: number): void {
    if (!new Outbox(this.sql).hasMoreThan(0, first, last)) return;
    for (const [name, ids] of this.#touched().rowsOf(first, last)) {
      const table = this.syncedTable(name);
      if (table) this.of(table).markForReplay(ids);
    }
    this.effects.dropped += this.#touched().dropMutations(first, last);
    this.effects.pending = true;
  }

  #touched(): TouchedRows {
    this.#index ??= new TouchedRows(this.sql);
    return this.#index;
  }
}
