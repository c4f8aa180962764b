import type { Cell } from '../../data/schema-data.js';
import type { LoggedOperation } from '../../sync/operations/logged-operation.js';
import type { SqliteAccess } from '../sqlite/access.js';

const TABLE = `CREATE TABLE IF NOT EXISTS _hf_outbox (
  seq INTEGER PRIMARY KEY,
  client_id TEXT NOT NULL,
  schema_version INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  operations TEXT NOT NULL,
  run TEXT NOT NULL
)`;

const RETIRED = `coalesce((SELECT CAST(value AS INTEGER) FROM _hf_meta WHERE key = 'retired_seq'), 0)`;

/**
 * AUTOINCREMENT would write one more page in every commit. This notes the highest `seq` only when
 * its entry goes.
 */
const RETIRE_TRIGGER = `CREATE TRIGGER IF NOT EXISTS _hf_outbox_retire AFTER DELETE ON _hf_outbox
  WHEN NOT EXISTS (SELECT 1 FROM _hf_outbox WHERE seq > old.seq)
  BEGIN INSERT OR REPLACE INTO _hf_meta VALUES ('retired_seq', max(old.seq, ${RETIRED})); END`;

const APPEND = `INSERT INTO _hf_outbox (seq, client_id, schema_version, created_at, operations, run)
  VALUES (max(coalesce((SELECT max(seq) FROM _hf_outbox), 0), ${RETIRED}) + 1,
    (SELECT value FROM _hf_meta WHERE key = 'client_id'), ?, ?, ?, ?)`;

/** One mutation as it is stored. */
interface OutboxEntry {
  readonly seq: number;
  readonly schemaVersion: number;
  /** The JSON text of its {@link LoggedOperation}s. */
  readonly text: string;
  /** A random name for the opening of the database that made it. */
  readonly run: string;
}

/**
 * A device's queue of mutations that wait for the server. A commit that changes synced tables adds
 * one, in the same transaction. Each has a number, `seq`, that rises and is never used twice.
 *
 * All SQL on the table is here. An instance keeps no state, so make one wherever it is needed.
 * Ranges of numbers include both ends.
 */
export class Outbox {
  readonly #sql: SqliteAccess;

  constructor(sql: SqliteAccess) {
    this.#sql = sql;
  }

  /**
   * A query that describes the oldest mutations, for a page, which has no direct access to SQLite.
   * One mutation can hold megabytes, so it gives only the `start` of the text, and a `summary`.
   */
  static summaryQuery(limit: number): string {
    return `select seq, created_at, substr(operations, 1, 400) as start,
      (select group_concat(distinct (value ->> 'type') || ' ' || (value ->> 'table'))
        from json_each(operations)) as summary
      from _hf_outbox order by seq limit ${limit}`;
  }

  /** Whether the database has an outbox, as only a device's does. */
  exists(): boolean {
    return this.#any("SELECT 1 FROM sqlite_master WHERE name = '_hf_outbox'");
  }

  /** Creates the table, unless it is there. */
  create(): void {
    this.#sql.run(TABLE);
    this.#sql.run(RETIRE_TRIGGER);
  }

  /** Format 1 had no `run` column, so its pending mutations count as those of one run. */
  upgradeFromFormat1(): void {
    this.#sql.run("ALTER TABLE _hf_outbox ADD COLUMN run TEXT NOT NULL DEFAULT 'format-1'");
  }

  /** Adds a mutation under the next number and the database's current client id. */
  append({ schemaVersion, text, run }: Omit<OutboxEntry, 'seq'>): void {
    this.#sql.run(APPEND, [schemaVersion, Date.now(), text, run]);
  }

  /** Replaces a mutation's operations, and its schema version if one is given. */
  rewrite(seq: number, operations: readonly LoggedOperation[], schemaVersion?: number): void {
    this.#sql.run(
      'UPDATE _hf_outbox SET operations = ?, schema_version = coalesce(?, schema_version) WHERE seq = ?',
      [JSON.stringify(operations), schemaVersion ?? null, seq],
    );
  }

  /** Gives another client id to the mutations of `oldId` from number `first` on. */
  reassign(oldId: string, newId: string, first: number): void {
    this.#sql.run('UPDATE _hf_outbox SET client_id = ? WHERE seq >= ? AND client_id = ?', [
      newId,
      first,
      oldId,
    ]);
  }

  /** Removes a range of mutations, and returns how many there were. */
  delete(first: number, last: number): number {
    return this.#sql.run('DELETE FROM _hf_outbox WHERE seq BETWEEN ? AND ?', [first, last]);
  }

  count(): number {
    return Number(this.#sql.all('SELECT count(*) FROM _hf_outbox')[0]?.[0]);
  }

  /** The number of the newest mutation, or zero. */
  newestSeq(): number {
    return Number(this.#sql.all('SELECT max(seq) FROM _hf_outbox')[0]?.[0] ?? 0);
  }

  /** Whether a range holds more than `count` mutations. It reads no further than it must. */
  hasMoreThan(count: number, first: number, last = Number.MAX_SAFE_INTEGER): boolean {
    return this.#any(`SELECT 1 FROM _hf_outbox WHERE seq BETWEEN ? AND ? LIMIT 1 OFFSET ${count}`, [
      first,
      last,
    ]);
  }

  /** False if no mutation deletes a row. It parses nothing, so a true may be mistaken. */
  mayHoldDeletes(): boolean {
    return this.#any(`SELECT 1 FROM _hf_outbox WHERE instr(operations, '"delete"') LIMIT 1`);
  }

  /** The numbers of the mutations from `first` on, in order. */
  seqs(first = 0): number[] {
    return this.#sql
      .all('SELECT seq FROM _hf_outbox WHERE seq >= ? ORDER BY seq', [first])
      .map(([seq]) => Number(seq));
  }

  /** A name for each mutation, which it also has in copies of this database. */
  keys(): string[] {
    return this.#sql
      .all("SELECT client_id || ':' || seq FROM _hf_outbox")
      .map(([key]) => String(key));
  }

  /** The stored JSON text of every mutation, for a check that it is undamaged. */
  texts(): string[] {
    return this.#sql.all('SELECT operations FROM _hf_outbox').map(([text]) => String(text));
  }

  /** One mutation's operations, or null if it is not in the outbox. */
  operations(seq: number): LoggedOperation[] | null {
    const [row] = this.#sql.all('SELECT operations FROM _hf_outbox WHERE seq = ?', [seq]);
    return row ? JSON.parse(String(row[0])) : null;
  }

  /** The mutations of a range, in order: all of them, or the first `limit`. */
  entries(first: number, last: number, limit = -1): OutboxEntry[] {
    return this.#sql
      .all(
        `SELECT seq, schema_version, operations, run FROM _hf_outbox
         WHERE seq BETWEEN ? AND ? ORDER BY seq LIMIT ${limit}`,
        [first, last],
      )
      .map(([seq, version, text, run]) => ({
        seq: Number(seq),
        schemaVersion: Number(version),
        text: String(text),
        run: String(run),
      }));
  }

  /** The client id and size of the first `limit` mutations of a range, without reading their text. */
  sizes(
    first: number,
    last: number,
    limit: number,
  ): { seq: number; clientId: string; bytes: number }[] {
    return this.#sql
      .all(
        `SELECT seq, client_id, octet_length(operations) FROM _hf_outbox
         WHERE seq BETWEEN ? AND ? ORDER BY seq LIMIT ${limit}`,
        [first, last],
      )
      .map(([seq, id, bytes]) => ({
        seq: Number(seq),
        clientId: String(id),
        bytes: Number(bytes),
      }));
  }

  /** The run that made each of one client id's mutations in a range, in order. */
  runs(clientId: string, first: number, last: number): Pick<OutboxEntry, 'seq' | 'run'>[] {
    return this.#sql
      .all(
        'SELECT seq, run FROM _hf_outbox WHERE seq BETWEEN ? AND ? AND client_id = ? ORDER BY seq',
        [first, last, clientId],
      )
      .map(([seq, run]) => ({ seq: Number(seq), run: String(run) }));
  }

  /** The newest mutation whose number is at most `last`. */
  newestUpTo(last: number): { seq: number; clientId: string } | undefined {
    const [row] = this.#sql.all(
      'SELECT seq, client_id FROM _hf_outbox WHERE seq <= ? ORDER BY seq DESC LIMIT 1',
      [last],
    );
    return row && { seq: Number(row[0]), clientId: String(row[1]) };
  }

  #any(query: string, bindings: readonly Cell[] = []): boolean {
    return this.#sql.all(query, bindings).length > 0;
  }
}
