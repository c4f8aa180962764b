import type { Row, TableData } from '../../../src/data/schema-data.js';
import { replay, undo } from '../../../src/sync/operations/replay.js';
import { sameRow } from '../../../src/sync/operations/row-shape.js';
import type { LocalSql } from '../../engine/engine-contract.js';
import type { TouchedRows } from '../outbox/touched-rows.js';
import { ShownRows } from './shown-rows.js';
import { type Candidate, resolveUniqueConflicts } from './unique-conflicts.js';

type Base = Pick<Candidate, 'base' | 'fresh' | 'displaced'>;

const AMONG = 'tbl = ? AND id IN (SELECT value FROM json_each(?))';

/**
 * Keeps one table equal to the server's rows with the pending edits on top.
 *
 * A row's base, the server's copy, is stored once sync has touched a row that has pending edits.
 * Until then it is found by undoing those edits, so that a local write has nothing extra to do.
 */
export class TableRebase {
  readonly #sql: LocalSql;
  readonly #table: TableData;
  readonly #touched: TouchedRows;
  readonly #shown: ShownRows;
  /** The rows to show anew in `finish`. */
  readonly #toReplay = new Map<string, Base>();

  constructor(sql: LocalSql, table: TableData, touched: TouchedRows) {
    this.#sql = sql;
    this.#table = table;
    this.#touched = touched;
    this.#shown = new ShownRows(sql, table);
  }

  /** Takes the server's rows, which include the effects of the mutations up to `through`. */
  put(rows: readonly Row[], through: number): void {
    const special = this.#needingRebase(
      rows.map(([id]) => id as string),
      through,
    );
    const plain = special.size > 0 ? rows.filter(([id]) => !special.has(id as string)) : rows;
    const written = this.#shown.write(plain);
    for (const row of rows) {
      const id = row[0] as string;
      if (!written || special.has(id)) {
        this.#toReplay.set(id, { base: row, fresh: true, displaced: false });
      }
    }
  }

  /** Removes rows that the server has deleted, or that this user may not read any more. */
  remove(ids: readonly string[], through: number): void {
    const special = this.#needingRebase(ids, through);
    this.#shown.delete(ids.filter((id) => !special.has(id)));
    for (const id of special) this.#toReplay.set(id, { base: null, fresh: true, displaced: false });
  }

  /**
   * Finds the server's copies of rows that `finish` is to rewrite. Call it before their edits
   * leave the outbox, since a copy may have to be found by undoing them.
   */
  markForReplay(ids: readonly string[]): void {
    const missing = ids.filter((id) => !this.#toReplay.has(id));
    if (missing.length === 0) return;
    for (const [id, cells, displaced] of this.#sql.all(
      `SELECT id, cells, displaced FROM _hf_sync_base WHERE ${AMONG}`,
      [this.#table.name, JSON.stringify(missing)],
    )) {
      const base: Row | null = JSON.parse(cells as string);
      this.#toReplay.set(id as string, { base, fresh: false, displaced: displaced === 1 });
    }
    const unstored = missing.filter((id) => !this.#toReplay.has(id));
    const shown = this.#shown.read(unstored);
    const edits = this.#touched.edits(this.#table.name, unstored);
    for (const id of unstored) {
      const base = undo(this.#table, shown.get(id) ?? null, edits.get(id) ?? []);
      this.#toReplay.set(id, { base, fresh: false, displaced: false });
    }
  }

  /** The server's last copies of these rows, but for those that a pending write deletes. */
  serverCopies(ids: readonly string[]): Row[] {
    this.markForReplay(ids);
    const edits = this.#touched.edits(this.#table.name, ids);
    return ids.flatMap((id) => {
      const base = this.#toReplay.get(id)?.base;
      return base && replay(this.#table, base, edits.get(id) ?? []) ? [base] : [];
    });
  }

  /** Shows each row that is marked for replay, and gives the rows that lost a unique key earlier another try. */
  finish(): void {
    const displaced = this.#sql.all('SELECT id FROM _hf_sync_base WHERE tbl = ? AND displaced', [
      this.#table.name,
    ]);
    this.markForReplay(displaced.map(([id]) => id as string));
    if (this.#toReplay.size === 0) return;

    let candidates = this.#candidates();
    const shown = this.#shown.read([...this.#toReplay.keys()]);
    const changed = candidates.filter(({ id, wanted }) => !sameRow(shown.get(id) ?? null, wanted));
    this.#shown.delete(changed.filter(({ wanted }) => !wanted).map(({ id }) => id));
    if (this.#shown.write(changed.map(({ wanted }) => wanted).filter((row) => !!row))) {
      for (const candidate of candidates) candidate.displaced = false;
    } else {
      const claims = changed.flatMap(({ base, wanted }) => [base, wanted]).filter((row) => !!row);
      this.markForReplay(claims.flatMap((row) => this.#shown.holdersOf(row)));
      candidates = this.#candidates();
      resolveUniqueConflicts(this.#shown, candidates);
    }
    this.#storeBases(candidates);
  }

  /** Those of `ids` whose shown form will not simply be the server's. */
  #needingRebase(ids: readonly string[], through: number): Set<string> {
    const { name } = this.#table;
    const special = new Set(ids.filter((id) => this.#toReplay.has(id)));
    if (this.#touched.any(name)) {
      this.#touched.forgetRows(name, ids, through);
      for (const id of this.#touched.ids(name, ids)) special.add(id);
    }
    if (this.#sql.all('SELECT 1 FROM _hf_sync_base WHERE tbl = ? LIMIT 1', [name]).length > 0) {
      const among = [name, JSON.stringify(ids)];
      for (const [id] of this.#sql.all(`SELECT id FROM _hf_sync_base WHERE ${AMONG}`, among)) {
        special.add(id as string);
      }
    }
    return special;
  }

  #candidates(): Candidate[] {
    const edits = this.#touched.edits(this.#table.name, [...this.#toReplay.keys()]);
    return Array.from(this.#toReplay, ([id, known]) => ({
      ...known,
      id,
      wanted: replay(this.#table, known.base, edits.get(id) ?? []),
      pending: edits.has(id),
    }));
  }

  #storeBases(candidates: readonly Candidate[]): void {
    const { name } = this.#table;
    const settled: string[] = [];
    for (const { id, base, pending, displaced } of candidates) {
      if (pending || displaced) {
        this.#sql.run('INSERT OR REPLACE INTO _hf_sync_base VALUES (?, ?, ?, ?)', [
          name,
          id,
          JSON.stringify(base),
          Number(displaced),
        ]);
      } else {
        settled.push(id);
      }
    }
    this.#sql.run(`DELETE FROM _hf_sync_base WHERE ${AMONG}`, [name, JSON.stringify(settled)]);
  }
}
