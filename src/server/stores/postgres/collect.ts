import type { SchemaData } from '../../../schema/schema-data.js';
import { arrayText } from '../../../sql/postgres/cells.js';
import { writeConflict } from '../../../sql/postgres/errors.js';
import { quoteName } from '../../../sql/quote.js';
import type { Command } from './batch.js';
import { type Captured, tableChanges } from './capture.js';
import type { Line } from './line.js';
import type { Lines } from './lines.js';
import { type ForeignChanges, retryConflicts, type Transactions } from './transactions.js';

/** How many logged statements one transaction takes in. */
const PAGE = 1000;

const TAKE = `DELETE FROM _hf_changes WHERE n IN (SELECT n FROM _hf_changes ORDER BY n LIMIT ${PAGE})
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
  /** The page was full. */
  more = false;
  readonly #schema: SchemaData;
  #deleted: Command[] = [];

  constructor(schema: SchemaData) {
    this.#schema = schema;
  }

  async take(line: Line): Promise<void> {
    const [log] = await line.run([{ sql: TAKE }]);
    const logged = (log?.rows ?? []).map(([text]): Captured => JSON.parse(text as string));
    this.#deleted = [];
    for (const { table, ids: all, fields } of tableChanges(logged, this.#schema)) {
      const ids = all ?? [];
      const replies = await line.run([
        present(table, ids, ' FOR UPDATE SKIP LOCKED'),
        present(table, ids),
      ]);
      const [locked, stored] = replies.map(({ rows }) => new Set(rows.flat()));
      const inUse = new Set(ids.filter((id) => stored?.has(id) && !locked?.has(id)));
      const deleted = ids.filter((id) => !stored?.has(id));
      // To wait for a row in use would hold up every pull, so it goes back in the log.
      if (inUse.size > 0) {
        const sql = 'INSERT INTO _hf_changes (tbl, ids, fields) VALUES ($1, $2, $3)';
        await line.run([
          { sql, bindings: [table, JSON.stringify([...inUse]), JSON.stringify(fields)] },
        ]);
      }
      if (deleted.length > 0) this.#deleted.push(present(table, deleted));
      line.captured.push([table, ids.filter((id) => !inUse.has(id)), [...fields]]);
    }
    this.more = logged.length === PAGE;
  }

  /** A deleted row has no lock to hold, so it is checked that nobody has created it again. */
  async confirm(line: Line): Promise<void> {
    if (this.#deleted.length === 0) return;
    if ((await line.run(this.#deleted)).some(({ count }) => count > 0)) throw writeConflict();
  }
}

/** Makes a store's `collect`. The calls that arrive during one look at the log share the next. */
export function collector(
  lines: Lines,
  transactions: Transactions,
  schema: SchemaData,
): () => Promise<void> {
  async function collect(): Promise<void> {
    const [found] = await lines.borrow((line) =>
      line.run([{ sql: 'SELECT min(n) FROM _hf_changes' }]),
    );
    if (found?.rows[0]?.[0] === null) return;
    const changes = new LoggedChanges(schema);
    do {
      await retryConflicts(() =>
        transactions.run(async () => {}, { lock: '_hf_collect' }, changes),
      );
    } while (changes.more);
  }

  let running: Promise<void> | undefined;
  let next: Promise<void> | undefined;
  function start(): Promise<void> {
    next = undefined;
    running = collect().finally(() => {
      running = undefined;
    });
    return running;
  }
  return () => {
    if (running) next ??= running.then(start, start);
    return next ?? start();
  };
}
