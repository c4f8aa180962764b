import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { barrier, type Db, open, record, settled, watched } from './watching.js';

/** Adds a post and a topic in one commit, so that every committed state has as many of each. */
const addPair = (db: Db) =>
  db.transaction(async (tx) => {
    await tx.posts.create({ title: 'a' });
    await tx.topics.create({ text: 'a' });
  });

describe('a result equals some committed state', () => {
  it('so a run that a commit overtook is repeated', async () => {
    const db = await open();
    const between = barrier();
    const counts = record(db, async (db) => {
      const posts = await db.posts.count();
      await between.pass();
      return [posts, await db.topics.count()];
    });
    await between.reached;
    await addPair(db);
    between.release();
    await settled(db);
    expect([counts.runs, counts.results]).toEqual([2, [[1, 1]]]);
  });

  it('but a commit to other data does not repeat it', async () => {
    const db = await open();
    const between = barrier();
    const count = record(db, (db) => db.posts.count().finally(between.pass));
    await between.reached;
    await db.topics.create({ text: 'a' });
    between.release();
    await settled(db);
    expect([count.runs, count.results]).toEqual([1, [0]]);
  });

  it('and writes that never pause cannot starve it', async () => {
    const db = await open();
    const counts = record(db, async (db) => {
      const posts = await db.posts.count();
      for (let read = 0; read < 10; read++) await db.teams.count();
      return [posts, await db.topics.count()];
    });
    let written = 0;
    for (; counts.results.length < 3 && written < 5000; written++) await addPair(db);
    expect(written).toBeLessThan(5000);
    await settled(db);
    expect(counts.results.filter(([posts, topics]) => posts !== topics)).toEqual([]);
    expect(counts.last).toEqual([written, written]);
  });

  it('and a query that hangs while it holds writers off lets them go', async () => {
    const db = await open();
    const hang = barrier();
    let run = 0;
    const count = record(db, async (live) => {
      const posts = await live.posts.count();
      if (++run < 3) await db.posts.create({ title: 'overtakes' });
      else await hang.pass();
      return posts;
    });
    await hang.reached;
    await db.posts.create({ title: 'waits' });
    hang.release();
    await settled(db);
    expect(count.results).toEqual([3]);
  });
});

describe('delivery', () => {
  it('gives all queries that one commit touched their results in one pass', async () => {
    const db = await open();
    const state = { posts: 0, topics: 0 };
    const glimpses: object[] = [];
    const show = (key: keyof typeof state) => (count: number) => {
      state[key] = count;
      queueMicrotask(() => glimpses.push({ ...state }));
    };
    db.watch((db) => db.posts.count(), show('posts'));
    db.watch((db) => db.teams.count().then(() => db.topics.count()), show('topics'));
    await settled(db);
    glimpses.length = 0;
    await addPair(db);
    await settled(db);
    expect(glimpses).toEqual([1, 2].map(() => ({ posts: 1, topics: 1 })));
  });

  it.each<[string, (write: () => Promise<unknown>) => Promise<unknown>]>([
    ['at once', (write) => Promise.all(Array.from({ length: 200 }, write))],
    [
      'one after another',
      async (write) => {
        for (let done = 0; done < 200; done++) await write();
      },
    ],
  ])('coalesces 200 writes made %s, and ends on the final state', async (_, burst) => {
    const db = await open();
    const count = await watched(db, (db) => db.posts.count());
    // The pause between waves is timed, and a slow machine must not stretch the burst past it.
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => void vi.useRealTimers());
    await burst(() => db.posts.create({ title: 'a' }));
    await settled(db);
    expect(count.last).toBe(200);
    expect(count.runs).toBeLessThan(50);
  });

  it('is not kept from other queries by one that never finishes', async () => {
    const db = await open();
    record(db, async (db) => ((await db.posts.count()) ? new Promise(() => {}) : 0));
    const count = await watched(db, (db) => db.posts.count());
    for (const expected of [1, 2]) {
      await db.posts.create({ title: 'a' });
      await expect.poll(() => count.last).toBe(expected);
    }
  });
});
