import type { Cell, Row } from '../../data/schema-data.js';
import { inParts, roughSize, textParts } from '../core/sizes.js';
import type { StoreConnection, StoreSession } from '../core/store.js';

/**
 * Runs SQL on the ledger within one transaction, in either dialect. The ledger is the server's
 * `_hf_sync_*` tables: which rows are in which channels, and how far each client has pushed.
 */
export class SyncLedger {
  readonly session: StoreSession;
  readonly postgres: boolean;

  constructor(session: StoreSession, dialect: StoreConnection['dialect']) {
    this.session = session;
    this.postgres = dialect === 'postgres';
  }

  /** Every `?` in `sql` is a placeholder. */
  run(sql: string, ...bindings: Cell[]): Promise<Row[]> {
    return this.session.execute(this.#numbered(sql), bindings);
  }

  /** As {@link run}, for a write under locks that are held already. It may travel with the commit. */
  async runSoon(sql: string, ...bindings: Cell[]): Promise<void> {
    await this.session.executeSoon(this.#numbered(sql), bindings);
  }

  /** Ends a condition: the value before it is one of the texts bound by {@link overTexts}. */
  get amongTexts(): string {
    return this.postgres
      ? '= ANY (ARRAY(SELECT json_array_elements_text(?::json)))'
      : 'IN (SELECT value FROM json_each(?))';
  }

  /**
   * The table `list`, made of the rows bound by {@link overRows}, with `place` counting them.
   * A name that starts with `#` is an integer column, and any other is text.
   */
  list(...columns: string[]): string {
    const cells = columns.map((column, at) => {
      const integer = column.startsWith('#');
      const cell = integer && this.postgres ? `(value->>${at})::bigint` : `value->>${at}`;
      return `${cell} AS ${integer ? column.slice(1) : column}`;
    });
    const source = this.postgres
      ? 'place FROM jsonb_array_elements(?::jsonb) WITH ORDINALITY AS items (value, place)'
      : 'key AS place FROM json_each(?)';
    return `(SELECT ${cells.join(', ')}, ${source}) AS list`;
  }

  /** Runs a statement whose last placeholder takes a list of any length, in as many parts as needed. */
  overTexts(sql: string, bindings: Cell[], texts: readonly string[]): Promise<Row[]> {
    return this.#over(sql, bindings, textParts(texts));
  }

  overRows(sql: string, bindings: Cell[], rows: readonly Row[]): Promise<Row[]> {
    return this.#over(sql, bindings, inParts(rows, roughSize));
  }

  /** As {@link overRows}, with {@link runSoon} for the last part. */
  async overRowsSoon(sql: string, rows: readonly Row[]): Promise<void> {
    const parts = inParts(rows, roughSize);
    await this.#over(sql, [], parts.slice(0, -1));
    for (const last of parts.slice(-1)) await this.runSoon(sql, JSON.stringify(last));
  }

  #numbered(sql: string): string {
    let count = 0;
    return this.postgres ? sql.replaceAll('?', () => `$${++count}`) : sql;
  }

  async #over(sql: string, bindings: Cell[], parts: readonly unknown[]): Promise<Row[]> {
    const results: Row[][] = [];
    for (const part of parts) results.push(await this.run(sql, ...bindings, JSON.stringify(part)));
    return results.flat();
  }
}
