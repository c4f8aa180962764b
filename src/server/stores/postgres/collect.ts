import type { SchemaData } from '../../../data/schema-data.js';
import { arrayText } from '../../../sql/postgres/cells.js';
import { writeConflict } from '../../../sql/postgres/errors.js';
import { quoteName } from '../../../sql/quote.js';
import { COLLECT_BATCH, type StoreConnection } from '../../core/store.js';
import { type Captured, tableChanges } from './capture.js';
import type { Command } from './command-batch.js';
import type { ConnectionPool } from './connection-pool.js';
import type { PooledConnection } from './pooled-connection.js';
import { type ForeignChanges, type PostgresTransactions, retryConflicts } from './transactions.js';

/** The first logged statements, up to the one that fills a batch, each with its number of rows. */
const NEXT = `WITH RECURSIVE page (n, size, total) AS (
    (SELECT n, json_array_length(ids), json_array_length(ids) FROM _hf_changes ORDER BY n LIMIT 1)
    UNION ALL SELECT next.n, next.size, total + next.size FROM page, LATERAL (
      SELECT n, json_array_length(ids) AS size FROM _hf_changes WHERE n > page.n ORDER BY n LIMIT 1
    ) AS next WHERE total < ${COLLECT_BATCH})
  SELECT n, size FROM page`;

/** Cuts one large statement's entry into entries of a batch each, at the end of the log. */
const SPLIT = `WITH large AS (DELETE FROM _hf_changes WHERE n = $1 RETURNING tbl, ids, fields::text)
  INSERT INTO _hf_changes (tbl, ids, fields) SELECT tbl, json_agg(id), fields::json
  FROM large, json_array_elements(ids) WITH ORDINALITY AS items (id, place)
  GROUP BY tbl, fields, (place - 1) / ${COLLECT_BATCH}`;

const TAKE = `DELETE FROM _hf_changes WHERE n = ANY ($1::bigint[])
  RETURNING json_build_array(tbl, ids, fields)`;

function present(table: string, ids: readonly string[], lock = ''): Command {
  const sql = `SELECT "id" FROM ${quoteName(table)} WHERE "id" = ANY ($1::text[])${lock}`;
  return { sql, bindings: [arrayText(ids)] };
}

/**
 * The next page of the log. A node's own transaction holds the locks of the rows that it records,
 * and this one must hold them too, or it could record a state that another has since replaced.
 */
class LoggedChanges implements ForeignChanges {
  /** The page was full, and not only of rows in use. */
  more = false;
  readonly #schema: SchemaData;
  #deleted: Command[] = [];

  constructor(schema: SchemaData) {
    this.#schema = schema;
  }

  async take(connection: PooledConnection): Promise<void> {
    const [next] = await connection.run([{ sql: NEXT }]);
    const page = (next?.rows ?? []) as [n: number, size: number][];
    const large = page.filter(([, size]) => size > COLLECT_BATCH).map(([n]) => n);
    const [log] = await connection.run([
      { sql: TAKE, bindings: [arrayText(page.map(([n]) => n).filter((n) => !large.includes(n)))] },
      ...large.map((n) => ({ sql: SPLIT, bindings: [n] })),
    ]);
    const logged = (log?.rows ?? []).map(([text]): Captured => JSON.parse(text as string));
    let [named, putBack] = [0, 0];
    this.#deleted = [];
    for (const { table, ids: all, fields } of tableChanges(logged, this.#schema)) {
      const ids = all ?? [];
      const replies = await connection.run([
        present(table, ids, ' FOR UPDATE SKIP LOCKED'),
        present(table, ids),
      ]);
      const [locked, stored] = replies.map(({ rows }) => new Set(rows.flat()));
      const inUse = new Set(ids.filter((id) => stored?.has(id) && !locked?.has(id)));
      const deleted = ids.filter((id) => !stored?.has(id));
      // To wait for a row in use would hold up every pull, so it goes back in the log.
      named += ids.length;
      putBack += inUse.size;
      if (inUse.size > 0) {
        const sql = 'INSERT INTO _hf_changes (tbl, ids, fields) VALUES ($1, $2, $3)';
        await connection.run([
          { sql, bindings: [table, JSON.stringify([...inUse]), JSON.stringify(fields)] },
        ]);
      }
      if (deleted.length > 0) this.#deleted.push(present(table, deleted));
      connection.captured.push([table, ids.filter((id) => !inUse.has(id)), [...fields]]);
    }
    const full = page.reduce((sum, [, size]) => sum + size, 0) >= COLLECT_BATCH;
    this.more = large.length > 0 || (full && (putBack === 0 || putBack < named));
  }

  /** A deleted row has no lock to hold, so it is checked that nobody has created it again. */
  async confirm(connection: PooledConnection): Promise<void> {
    if (this.#deleted.length === 0) return;
    if ((await connection.run(this.#deleted)).some(({ count }) => count > 0)) throw writeConflict();
  }
}

/**
 * Makes the store's `collect`, which takes in the writes that other programs made to its tables.
 */
export function collector(
  connections: ConnectionPool,
  transactions: PostgresTransactions,
  schema: SchemaData,
): StoreConnection['collect'] {
  return async (goOn = async () => true) => {
    const [found] = await connections.borrow((connection) =>
      connection.begin().run([{ sql: 'SELECT min(n) FROM _hf_changes' }]),
    );
    if (found?.rows[0]?.[0] === null) return;
    const changes = new LoggedChanges(schema);
    do {
      await retryConflicts(() =>
        transactions.run(async () => {}, { lock: '_hf_collect' }, changes),
      );
    } while (changes.more && (await goOn()));
  };
}
