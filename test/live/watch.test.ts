import { describe, expect, it, vi } from 'vitest';
import { type Db, open, openQueries, record, settled, watched } from './watching.js';

const titles = (db: Db) => watched(db, (db) => db.posts.query().orderBy('title').pluck('title'));

describe('a live query', () => {
  it('delivers its result after watch() returns, and again after each change', async () => {
    const db = await open();
    const count = record(db, (db) => db.posts.count());
    expect(count.results).toEqual([]);
    await settled(db);
    const post = await db.posts.create({ title: 'a' });
    await settled(db);
    await post.delete();
    await settled(db);
    expect(count.results).toEqual([0, 1, 0]);
  });

  it.each<[string, (db: Db) => Promise<unknown>, string[]]>([
    ['a mass delete', (db) => db.posts.query().where('title', 'a').delete(), ['b']],
    [
      'a mass update',
      (db) => db.posts.query().where('title', 'a').update({ title: 'c' }),
      ['b', 'c'],
    ],
    ['a cascade', (db) => db.teams.delete('t'), ['b']],
    ['a raw update', (db) => db.raw`update posts set title = 'x' || title`, ['xa', 'xb']],
    ['a raw delete of every row', (db) => db.raw`delete from posts`, []],
    ['an upsert', (db) => db.posts.upsert([{ id: 'p', title: 'z' }], ['id']), ['b', 'z']],
  ])('follows %s', async (_, write, expected) => {
    const db = await open();
    await db.teams.create({ id: 't', name: 'Core' });
    await db.posts.createMany([{ id: 'p', title: 'a', team_id: 't' }, { title: 'b' }]);
    const list = await titles(db);
    await write(db);
    await settled(db);
    expect(list.results).toEqual([['a', 'b'], expected]);
  });

  it('never shows a failed insert that the app caught', async () => {
    const db = await open();
    const names = await watched(db, (db) => db.teams.query().orderBy('id').pluck('id'));
    await db.transaction(async (tx) => {
      await tx.teams.create({ id: 'first', name: 'Core' });
      const batch = tx.teams.createMany([{ id: 'second', name: 'Web' }, { name: 'Core' }]);
      await expect(batch).rejects.toMatchObject({ code: 'unique_violation' });
    });
    await settled(db);
    expect(names.results).toEqual([[], ['first']]);
  });

  it('does not run for a transaction that rolls back', async () => {
    const db = await open();
    const list = await titles(db);
    const failing = db.transaction(async (tx) => {
      await tx.posts.create({ title: 'a' });
      throw new Error('no');
    });
    await expect(failing).rejects.toThrow('no');
    await settled(db);
    expect([list.runs, list.results]).toEqual([1, [[]]]);
  });

  it('counts a row that is inserted outside its filter and at once updated into it', async () => {
    const db = await open();
    const live = await watched(db, (db) => db.posts.countWhere({ state: 'live' }));
    await (await db.posts.create({ title: 'a' })).update({ state: 'live' });
    await db.transaction(async (tx) => {
      await (await tx.posts.create({ title: 'b' })).update({ state: 'live' });
    });
    await settled(db);
    expect(live.last).toBe(2);
  });

  it('keeps delivering to one subscriber when another of the same query leaves', async () => {
    const db = await open();
    const [leaving, staying] = [await titles(db), await titles(db)];
    leaving.stop();
    leaving.stop();
    await db.posts.create({ title: 'a' });
    await settled(db);
    expect([leaving.runs, leaving.results]).toEqual([1, [[]]]);
    expect(staying.results).toEqual([[], ['a']]);
  });

  it('gives the same query with another bound id its own row', async () => {
    const db = await open();
    await db.posts.createMany(['a', 'b'].map((id) => ({ id, title: id })));
    const [a, b] = ['a', 'b'].map((id) => record(db, (db) => db.posts.findById(id)));
    await settled(db);
    await db.posts.update('b', { title: 'B' });
    await settled(db);
    expect(a!.results.map((post) => post?.title)).toEqual(['a']);
    expect(b!.results.map((post) => post?.title)).toEqual(['b', 'B']);
  });

  it('depends on what its latest run read', async () => {
    const db = await open();
    const size = await watched(db, async (db) =>
      (await db.teams.count()) ? db.topics.count() : db.posts.count(),
    );
    await db.teams.create({ name: 'Core' });
    await settled(db);
    await db.posts.create({ title: 'a' });
    await settled(db);
    expect(size.runs).toBe(2);
    await db.topics.create({ text: 'a' });
    await settled(db);
    expect(size.results).toEqual([0, 1]);
  });

  it('sees only what is committed when a transaction opens it', async () => {
    const db = await open();
    let count!: ReturnType<typeof record<number>>;
    const failing = db.transaction(async (tx) => {
      await tx.posts.create({ title: 'a' });
      count = record(tx, (db) => db.posts.count());
      await tx.posts.create({ title: 'b' });
      throw new Error('no');
    });
    await expect(failing).rejects.toThrow('no');
    await settled(db);
    expect(count.results).toEqual([0]);
  });

  it('delivers nothing once it is stopped, even before its first run', async () => {
    const db = await open();
    const count = record(db, (db) => db.posts.count());
    count.stop();
    await settled(db);
    expect([count.runs, count.results, openQueries(db)]).toEqual([0, [], []]);
  });

  it('ends without an error when the database closes', async () => {
    const db = await open();
    const count = await watched(db, (db) => db.posts.count());
    await db.posts.create({ title: 'a' });
    await db.close();
    await settled(db);
    expect([count.errors, openQueries(db)]).toEqual([[], []]);
  });
});

describe('a live query that fails', () => {
  it('reports the error, and recovers when the data changes', async () => {
    const db = await open();
    const post = await watched(db, (db) => db.posts.findByIdOrFail('p'));
    expect(post.errors).toMatchObject([{ code: 'not_found' }]);
    await db.posts.create({ id: 'p', title: 'a' });
    await settled(db);
    expect(post.last.title).toBe('a');
  });

  it("goes to the database's onError when it has no handler, as a listener's error does", async () => {
    const onError = vi.fn();
    const db = await open({ onError });
    db.watch((db) => db.posts.findByIdOrFail('p'), vi.fn());
    db.watch(
      () => 1,
      () => {
        throw new Error('render');
      },
    );
    const other = await watched(db, (db) => db.posts.count());
    expect(onError.mock.calls).toMatchObject([[{ code: 'not_found' }], [{ message: 'render' }]]);
    expect(other.results).toEqual([0]);
  });

  it('is one that writes, by a model or by raw SQL', async () => {
    const db = await open();
    await db.posts.create({ title: 'a' });
    const creating = await watched(db, (db) => db.posts.create({ title: 'b' }));
    const raw = await watched(db, (db) => db.raw`delete from posts`);
    expect(creating.errors).toMatchObject([{ code: 'live_query_write' }]);
    expect(raw.errors).toMatchObject([{ name: 'QueryError' }]);
    expect(await db.posts.pluck('title')).toEqual(['a']);
  });

  it('is one that reads through the outer db, which is reported', async () => {
    const [onError, onData] = [vi.fn(), vi.fn()];
    const db = await open({ onError });
    db.watch(() => db.posts.count(), onData);
    db.watch(async (_db) => null, vi.fn());
    await settled(db);
    expect(onError.mock.calls).toMatchObject([[{ code: 'live_query_untracked' }]]);
    expect(onData.mock.calls).toEqual([[0]]);
  });

  it('is refused at once if it is not a function', async () => {
    const db = await open();
    // @ts-expect-error A query is no function.
    expect(() => db.watch(db.posts.query(), vi.fn())).toThrow(/takes two functions/);
  });
});
