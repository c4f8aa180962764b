// Compares the CPU time of a search on 50,000 rows with the release's, on each store.
import { existsSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import * as z from 'zod';
import { type Build, entryFiles } from '../../scripts/release.js';
import { startCluster } from '../../test/postgres/cluster.js';
import { createNamespace, type Namespace } from '../../test/postgres/namespace.js';
import { SEARCHES, titles } from './texts.js';

const ROWS = 50_000;
const ROUNDS = 9;
const REPEATS = 5;
const TARGET = 1.5;
const STORES = ['device', 'sqlite', 'postgres'] as const;

const rows = titles(ROWS).map((title, at) => ({ id: `${at}`, title }));
const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1]!;

/** Milliseconds of CPU that this process has used, and the PostgreSQL backends that serve it. */
async function cpuTime(namespace: Namespace | undefined): Promise<number> {
  if (namespace && !existsSync('/proc/self/schedstat')) return performance.now();
  const others =
    'SELECT pid FROM pg_stat_activity WHERE application_name = $1 AND pid <> pg_backend_pid()';
  const backends = (await namespace?.rows(others, namespace.name)) ?? [];
  const { user, system } = process.cpuUsage();
  return backends.reduce(
    (sum, { pid }) =>
      sum + Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, 'utf8'), 10) / 1e6,
    (user + system) / 1000,
  );
}

async function open(build: Build, store: (typeof STORES)[number], url: string) {
  const load = (name: string) => import(pathToFileURL(entryFiles(build).get(name)!).href);
  const { defineSchema, model }: typeof import('holdfast') = await load('holdfast');
  const { createTestDatabase }: typeof import('holdfast/testing') = await load('holdfast/testing');
  const { createSyncServer }: typeof import('holdfast/server') = await load('holdfast/server');
  class Note extends model('notes', { title: z.string() }, { search: ['title'], sync: false }) {}
  const schema = defineSchema({ version: 1, models: { notes: Note } });
  const namespace = store === 'postgres' ? await createNamespace(url) : undefined;
  const serve = async () =>
    createSyncServer({
      schema,
      access: 'everyone',
      store: namespace
        ? (await load('holdfast/server/postgres')).postgresStore(namespace.url)
        : (await load('holdfast/server/sqlite')).sqliteStore(':memory:'),
    });
  const db = store === 'device' ? await createTestDatabase({ schema }) : (await serve()).db;
  const timed = async (work: () => Promise<unknown>): Promise<number> => {
    const before = await cpuTime(namespace);
    await work();
    return (await cpuTime(namespace)) - before;
  };
  const filled = await timed(async () => {
    for (let at = 0; at < ROWS; at += 5000) await db.notes.createMany(rows.slice(at, at + 5000));
  });
  await namespace?.rows('VACUUM ANALYZE notes');
  return {
    filled,
    count: (typed: string) => db.notes.query().search(typed).count(),
    time: (typed: string) =>
      timed(async () => {
        for (let n = 0; n < REPEATS; n++) await db.notes.query().search(typed).limit(50).get();
      }),
    close: async () => {
      await db.close();
      await namespace?.drop();
    },
  };
}

const cluster = await startCluster([
  'fsync=off',
  'autovacuum=off',
  'max_parallel_workers_per_gather=0',
]);
let worst = 0;
try {
  for (const store of STORES) {
    const sides = [
      await open('release', store, cluster.url),
      await open('source', store, cluster.url),
    ];
    console.log(
      `\n${store}: release, then source. Creating the rows: ${sides.map(({ filled }) => Math.round(filled)).join(', ')} ms`,
    );
    for (const [name, typed] of SEARCHES) {
      const found = await Promise.all(sides.map((side) => side.count(typed)));
      const times: number[][] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        for (const at of round % 2 ? [0, 1] : [1, 0]) times[at]!.push(await sides[at]!.time(typed));
      }
      const [before, after] = times.map((each) => median(each) / REPEATS) as [number, number];
      worst = Math.max(worst, after / before);
      console.log(
        `${name.padEnd(24)} ${(after / before).toFixed(2)}x  ${before.toFixed(2)}, ${after.toFixed(2)} ms  ${found.join(', ')} rows`,
      );
    }
    for (const side of sides) await side.close();
  }
} finally {
  await cluster.dispose();
}
console.log(`\nAt worst, a search takes ${worst.toFixed(2)} times the release's time.`);
process.exitCode = worst <= TARGET ? 0 : 1;
