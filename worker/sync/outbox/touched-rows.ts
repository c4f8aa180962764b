import { ensure } from '../../../src/data/ensure.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';
import type { Edit } from '../../../src/sync/operations/replay.js';
import type { LocalSql } from '../../engine/engine-contract.js';

const MUTATIONS_PER_STEP = 2000;

function indexedThrough(sql: LocalSql): number {
  return Number(sql.getMeta('sync_indexed') ?? 0);
}

/** Whether the outbox holds more unindexed mutations than one step takes. */
export function indexIsFarBehind(sql: LocalSql): boolean {
  return new Outbox(sql).hasMoreThan(MUTATIONS_PER_STEP, indexedThrough(sql) + 1);
}

/** Records the rows that the next few mutations touch. Returns whether more may be left. */
export function indexStep(sql: LocalSql): boolean {
  const first = indexedThrough(sql) + 1;
  const mutations = new Outbox(sql).entries(first, Number.MAX_SAFE_INTEGER, MUTATIONS_PER_STEP);
  for (const { seq, text } of mutations) {
    for (const { table, rows } of JSON.parse(text) as LoggedOperation[]) {
      sql.run('INSERT OR IGNORE INTO _hf_sync_touched SELECT ?, value, ? FROM json_each(?)', [
        table,
        seq,
        JSON.stringify(rows.map(([id]) => id)),
      ]);
    }
  }
  const last = mutations.at(-1);
  if (last) sql.setMeta('sync_indexed', String(last.seq));
  return mutations.length === MUTATIONS_PER_STEP;
}

const AMONG = 'tbl = ? AND id IN (SELECT value FROM json_each(?))';

/**
 * An index from each row to the pending mutations that change it, so that a pull reads only the
 * mutations for its rows. A mutation is indexed when first needed, which keeps local writes cheap.
 * An instance lasts for one transaction.
 */
export class TouchedRows {
  readonly #sql: LocalSql;
  readonly #parsed = new Map<number, Map<string, Map<string, Edit[]>>>();

  constructor(sql: LocalSql) {
    this.#sql = sql;
    while (indexStep(sql));
  }

  /** The rows of a table that have pending changes. */
  ids(table: string, among?: readonly string[]): string[] {
    const found = among
      ? this.#sql.all(`SELECT DISTINCT id FROM _hf_sync_touched WHERE ${AMONG}`, [
          table,
          JSON.stringify(among),
        ])
      : this.#sql.all('SELECT DISTINCT id FROM _hf_sync_touched WHERE tbl = ?', [table]);
    return found.map(([id]) => id as string);
  }

  any(table: string): boolean {
    return (
      this.#sql.all('SELECT 1 FROM _hf_sync_touched WHERE tbl = ? LIMIT 1', [table]).length > 0
    );
  }

  /** The pending edits of each of these rows that has some, oldest first. */
  edits(table: string, ids: readonly string[]): Map<string, Edit[]> {
    const edits = new Map<string, Edit[]>();
    const entries = this.#sql.all(
      `SELECT id, seq FROM _hf_sync_touched WHERE ${AMONG} ORDER BY id, seq`,
      [table, JSON.stringify(ids)],
    ) as (readonly [id: string, seq: number])[];
    for (const [id, seq] of entries) {
      const list = listIn(edits, id);
      for (const edit of this.#mutation(seq).get(table)?.get(id) ?? []) list.push(edit);
    }
    return edits;
  }

  /** The ids, by table, of the rows that the mutations from `first` to `last` still touch. */
  rowsOf(first: number, last: number): Map<string, string[]> {
    const rows = new Map<string, string[]>();
    for (const [table, id] of this.#sql.all(
      `SELECT DISTINCT tbl, id FROM _hf_sync_touched INDEXED BY _hf_sync_touched_seq
       WHERE seq BETWEEN ? AND ?`,
      [first, last],
    )) {
      listIn(rows, table as string).push(id as string);
    }
    return rows;
  }

  /** Forgets the edits up to `through` of rows whose server copy includes them. */
  forgetRows(table: string, ids: readonly string[], through: number): void {
    this.#sql.run(`DELETE FROM _hf_sync_touched WHERE ${AMONG} AND +seq <= ?`, [
      table,
      JSON.stringify(ids),
      through,
    ]);
  }

  /** Takes mutations out of the outbox, and returns how many there were. */
  dropMutations(first: number, last: number): number {
    this.#sql.run('DELETE FROM _hf_sync_touched WHERE seq BETWEEN ? AND ?', [first, last]);
    return new Outbox(this.#sql).delete(first, last);
  }

  #mutation(seq: number): Map<string, Map<string, Edit[]>> {
    let tables = this.#parsed.get(seq);
    if (tables) return tables;
    tables = new Map();
    for (const operation of new Outbox(this.#sql).operations(seq) ?? []) {
      const rows = ensure(tables, operation.table, () => new Map());
      operation.rows.forEach(([id], index) => {
        listIn(rows, id as string).push({ operation, index });
      });
    }
    this.#parsed.set(seq, tables);
    return tables;
  }
}

function listIn<T>(lists: Map<string, T[]>, key: string): T[] {
  return ensure(lists, key, () => []);
}
