import assert from 'node:assert/strict';
import type { Row } from '../../src/data/schema-data.js';
import type { Namespace } from '../../test/postgres/namespace.js';
import { projectId, range } from '../page/rows.js';
import { count, type Finding, ratioFinding } from './finding.js';
import { startNode } from './start-node.js';
import { percentile, timeOf } from './timing.js';
import { COLUMNS, insertTasks, taskCells, WireClient } from './wire-client.js';

/** Rows in a transaction: the most mutations that one push may hold. */
const BATCH = 1000;
const WARM_UP = 5;
const TYPES = ['text', 'text', 'text', 'text', 'bigint', 'bigint', 'timestamptz', 'timestamptz'];
const ON_CONFLICT = `ON CONFLICT (id) DO UPDATE SET ${COLUMNS.slice(1).map((name) => `${name} = excluded.${name}`)}`;

/** Ways to write one transaction by hand, into a table with the same indexes and no triggers. */
function plainUpserts({ tool }: Namespace) {
  const sent = (row: Row) =>
    row.map((cell, at) => (at < 6 ? cell : new Date(cell as number).toISOString()));
  const inTransaction = (name: string, source: string, lists: unknown[][]) => async () => {
    const text = `INSERT INTO ${name} (${COLUMNS}) ${source} ${ON_CONFLICT}`;
    await tool.query('BEGIN');
    for (const values of lists) await tool.query({ name, text, values });
    await tool.query('COMMIT');
  };
  return {
    row_by_row: (rows: Row[]) =>
      inTransaction(
        'row_by_row',
        `VALUES (${COLUMNS.map((_, at) => `$${at + 1}`)})`,
        rows.map(sent),
      ),
    in_bulk(rows: Row[]) {
      const values = rows.map(sent);
      const source = `SELECT * FROM unnest(${TYPES.map((type, at) => `$${at + 1}::${type}[]`)})`;
      return inTransaction('in_bulk', source, [
        COLUMNS.map((_, at) => values.map((row) => row[at])),
      ]);
    },
  };
}

/** All the ways take turns, so that each meets the same table size and the same noise. */
export async function measurePushes(database: Namespace, batches: number): Promise<Finding[]> {
  const node = await startNode(database.url);
  try {
    const project = projectId(0);
    const client = new WireClient(project, [node.url]);
    const plain = plainUpserts(database);
    for (const name of Object.keys(plain))
      await database.rows(`CREATE TABLE ${name} (LIKE tasks INCLUDING ALL)`);
    const ways = {
      ...plain,
      tasks: (rows: Row[]) => client.preparePush(rows.map((row) => [insertTasks([row])])),
    };
    const times = new Map(Object.keys(ways).map((name) => [name, [] as number[]]));
    for (const batch of range(0, WARM_UP + batches)) {
      const rows = range(batch * BATCH, BATCH).map((index) => taskCells(index, project));
      for (const [name, prepare] of Object.entries(ways))
        times.get(name)!.push(await timeOf(prepare(rows)));
    }
    for (const name of times.keys()) {
      const [stored] = await database.rows(`SELECT count(*)::integer FROM ${name}`);
      assert.equal(stored?.count, (WARM_UP + batches) * BATCH);
    }
    const rate = (name: keyof typeof ways) =>
      (BATCH / percentile(times.get(name)!.slice(WARM_UP), 50)) * 1000;
    const against = (name: keyof typeof plain, what: string) =>
      ratioFinding(
        `Pushes of ${count(BATCH)} one-row mutations, against ${what}`,
        [rate('tasks'), rate(name)],
        'rows a second',
        'at least',
        0.5,
      );
    return [
      against('row_by_row', 'a plain upsert for each row'),
      against('in_bulk', 'one bulk upsert'),
    ];
  } finally {
    await node.stop();
  }
}
