import { defineEvent } from 'holdfast';
import { createTestDatabase } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import { Bell, create, openBoard, schema, vote, wireTo } from './board.js';
import { freshDatabase } from './fresh-database.js';
import { latch } from './latch.js';
import { cutConnections, untilWaiting } from './nodes.js';

async function twoNodes() {
  const database = await freshDatabase();
  const metrics: string[] = [];
  const open = async () => {
    const server = await openBoard(database.url, ({ name }) => metrics.push(name));
    onTestFinished(() => server.close());
    return { ...server, ...wireTo('http://localhost', server.fetch) };
  };
  return { database, metrics, one: await open(), two: await open() };
}

async function deviceOn({ fetch }: { fetch(request: Request): Promise<Response> }) {
  const db = await createTestDatabase({ schema, sync: { fetch } });
  onTestFinished(() => db.close());
  await db.sync.now();
  return db;
}

it('retries a push that PostgreSQL stops for a deadlock, and rejects nothing', async () => {
  const { database, metrics, one } = await twoNodes();
  await one.push('maker', create('a', 'left'), create('b', 'left'));
  // The long timeout leaves it to the push to notice the deadlock, and so to be its victim.
  await database.rows(
    "BEGIN; SET LOCAL deadlock_timeout = '1min'; UPDATE cards SET votes = 10 WHERE id = 'b'",
  );
  await database.rows("SELECT FROM _hf_sync_channels WHERE name = 'left' FOR UPDATE");
  const pushed = one.push('voter', vote('a'));
  await untilWaiting(database);
  await database.rows("UPDATE cards SET votes = 10 WHERE id = 'a'; COMMIT");
  expect(await pushed).toMatchObject({ lastSeq: 1, outcomes: [] });
  expect(metrics).toContain('transaction_retries');
  expect((await one.pull()).votes).toEqual({ a: 11, b: 10 });
});

it('adds up increments that many clients push to both nodes at once', async () => {
  const { one, two } = await twoNodes();
  await one.push('maker', create('a', 'left'), create('b', 'right'));
  const reports = await Promise.all(
    Array.from({ length: 40 }, (_, at) =>
      at % 2 ? one.push(`c${at}`, vote('a'), vote('b')) : two.push(`c${at}`, vote('b'), vote('a')),
    ),
  );
  expect(reports.flatMap(({ outcomes }) => outcomes)).toEqual([]);
  expect((await two.pull()).votes).toEqual({ a: 40, b: 40 });
});

it("carries writes and broadcasts to the other node's clients, also after LISTEN has dropped", async () => {
  const { database, one, two } = await twoNodes();
  const device = await deviceOn(two);
  const heard = new Set<string>();
  device.listen(Bell, (text) => void heard.add(text));
  for (const [at, round] of ['before', 'after'].entries()) {
    if (round === 'after')
      expect(
        (await cutConnections(database, '%LISTEN%')) +
          (await cutConnections(database, '%pg_notify%')),
      ).toBeGreaterThan(1);
    await one.db.cards.create({ id: round, lane: 'left' });
    await expect.poll(() => device.cards.count()).toBe(at + 1);
    // A broadcast is not stored, so one that is sent before a line is back may be lost.
    await expect
      .poll(() => {
        one.broadcast('left', Bell, round);
        return heard.has(round);
      })
      .toBe(true);
  }
});

it("runs a node's live query again for the other's commit and for another tool's", async () => {
  const { database, one, two } = await twoNodes();
  let count = -1;
  two.db.watch(
    (db) => db.cards.count(),
    (found) => {
      count = found;
    },
  );
  await expect.poll(() => count).toBe(0);
  await one.db.cards.create({ lane: 'left' });
  await expect.poll(() => count).toBe(1);
  await database.rows("INSERT INTO cards (id, lane) VALUES ('tool', 'right')");
  expect((await one.pull()).votes).toMatchObject({ tool: 0 });
  await expect.poll(() => count).toBe(2);
});

it('sends no row that another tool has moved away, while a lock keeps that from being collected', async () => {
  const { database, one } = await twoNodes();
  await one.push('maker', create('moved', 'left'), create('edited', 'left'));
  // One message, so that no node collects between the commit and the lock.
  await database.rows(`BEGIN; UPDATE cards SET votes = 7, lane = CASE id WHEN 'moved' THEN 'elsewhere' ELSE lane END;
    COMMIT; BEGIN; SELECT FROM cards FOR UPDATE`);
  expect((await one.pull()).votes).toEqual({ edited: 7 });
  await database.rows('COMMIT');
});

it('runs each queued listener once across nodes, and passes over a job that is locked', async () => {
  const { database, one, two } = await twoNodes();
  const Chore = defineEvent<number>('chore');
  const done: number[] = [];
  const handle = (chore: number) => void done.push(chore);
  // With its queue busy, the first node leaves the other jobs waiting.
  const [busy, resume] = [latch(), latch()];
  one.db.listen(Chore, {
    name: 'do',
    queue: 'chores',
    async handle(chore) {
      busy.open();
      await resume.opened;
      handle(chore);
    },
  });
  await one.db.dispatch(Chore, 0);
  await busy.opened;
  for (let chore = 1; chore < 20; chore++) await one.db.dispatch(Chore, chore);
  await database.rows(
    'BEGIN; SELECT FROM _hf_jobs WHERE lease IS NULL ORDER BY due_at, id LIMIT 1 FOR UPDATE',
  );
  two.db.listen(Chore, { name: 'do', queue: 'chores', handle });
  resume.open();
  await expect.poll(() => done.length).toBe(19);
  await database.rows('COMMIT');
  await expect.poll(() => database.rows('SELECT id FROM _hf_jobs')).toEqual([]);
  expect(done.sort((a, b) => a - b)).toEqual([...Array(20).keys()]);
});

it("makes one row of two nodes' overlapping updateOrCreate calls", async () => {
  const { one, two } = await twoNodes();
  await Promise.all(
    [one, two, one, two].map(({ db }) => db.cards.updateOrCreate({ lane: 'left' }, { votes: 1 })),
  );
  expect(await one.db.cards.count()).toBe(1);
});
