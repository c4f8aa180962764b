import { countQueries } from 'holdfast/testing';
import { describe, expect, it } from 'vitest';
import { Post } from './live-schema.js';
import { openServer } from './serving.js';
import { type Db, open, type Query, settled, watched } from './watching.js';

async function seeded(): Promise<Db> {
  const db = await open();
  await db.teams.createMany([
    { id: 't', name: 'Core' },
    { id: 'u', name: 'Docs' },
  ]);
  await db.posts.createMany([
    { id: 'a', team_id: 't', title: 'a', rank: 1 },
    { id: 'b', team_id: 't', title: 'b', rank: 2 },
    { id: 'c', team_id: 'u', title: 'c', rank: 3 },
  ]);
  await db.topics.create({ id: 'x', text: 'x' });
  await db.postTopic.create({ post_id: 'a', topic_id: 'x', weight: 4 });
  await db.notes.create({ subject_type: 'posts', subject_id: 'a', text: 'n' });
  return db;
}

type Write = (db: Db) => Promise<unknown>;
const rank =
  (id: string, rank: number): Write =>
  (db) =>
    db.posts.update(id, { rank });
const retitle: Write = (db) => db.posts.update('a', { title: 'new' });
const ids = (models: readonly { id: string }[]) => models.map(({ id }) => id).join('');

describe('a live query follows only what it reads, with', () => {
  it.each<[string, Query, unrelated: Write, related: Write, results: unknown[]]>([
    [
      'whereRelation',
      (db) => db.teams.query().whereRelation('posts', 'rank', '>', 2).count(),
      retitle,
      rank('a', 9),
      [1, 2],
    ],
    [
      'whereHasMorph',
      (db) =>
        db.notes
          .query()
          .whereHasMorph('subject', Post, (q) => q.where('rank', 9))
          .count(),
      (db) => db.teams.delete('none').then(() => db.teams.update('t', { name: 'New' })),
      rank('a', 9),
      [0, 1],
    ],
    [
      'withMax',
      (db) => db.teams.query().where('id', 't').withMax('posts', 'rank').pluck('posts_max_rank'),
      rank('c', 9),
      rank('a', 9),
      [[2], [9]],
    ],
    [
      'withExists',
      (db) => db.teams.query().where('id', 'u').withExists('posts').pluck('posts_exists'),
      (db) => db.posts.delete('a'),
      (db) => db.posts.delete('c'),
      [[true], [false]],
    ],
    [
      'ofMany',
      async (db) =>
        (await (await db.teams.findOrFail('t')).hasOne(Post).ofMany('rank').first())?.id,
      rank('c', 9),
      rank('a', 9),
      ['b', 'a'],
    ],
    [
      'loadCount',
      async (db) => (await (await db.teams.findOrFail('t')).loadCount('posts')).posts_count,
      (db) => db.posts.delete('c'),
      (db) => db.posts.delete('a'),
      [2, 1],
    ],
    [
      'withDefault',
      async (db) =>
        (
          await (
            await db.posts.findOrFail('a')
          )
            .team()
            .where('name', 'New')
            .withDefault({ name: 'None' })
            .first()
        ).name,
      (db) => db.teams.update('u', { name: 'Other' }),
      (db) => db.teams.update('t', { name: 'New' }),
      ['None', 'New'],
    ],
    [
      'orWherePivot',
      async (db) =>
        (await db.posts.findOrFail('a'))
          .topics()
          .wherePivot('weight', 1)
          .orWherePivot('weight', 2)
          .count(),
      (db) => db.postTopic.create({ post_id: 'b', topic_id: 'x', weight: 2 }),
      (db) => db.postTopic.query().update({ weight: 2 }),
      [0, 1],
    ],
  ])('%s', async (_, query, unrelated, related, results) => {
    const db = await seeded();
    const seen = await watched(db, query);
    await unrelated(db);
    await settled(db);
    expect(seen.runs).toBe(1);
    await related(db);
    await settled(db);
    expect([seen.results, seen.errors]).toEqual([results, []]);
  });
});

describe("a loaded relation's get()", () => {
  it('runs no query until a commit touches its rows', async () => {
    const db = await seeded();
    const teams = await db.teams.query().with('posts.topics').get();
    const counter = countQueries(db);
    const read = async () => {
      counter.reset();
      const posts = await teams[0]!.posts().get();
      const topics = await posts[0]!.topics().get();
      return [ids(posts), topics.map(({ pivot }) => pivot.weight), counter.queries];
    };
    expect(await read()).toEqual(['ab', [4], []]);
    await rank('c', 9)(db);
    await db.notes.query().delete();
    expect(await read()).toEqual(['ab', [4], []]);
    await db.postTopic.query().update({ weight: 5 });
    expect(await read()).toEqual(['ab', [5], ['select topics']]);
    await db.raw`update posts set team_id = 't' where id = 'c'`;
    expect(await read()).toEqual(['abc', [5], ['select posts', 'select topics']]);
  });

  it("gives the relation's own eager loads from memory too", async () => {
    const db = await seeded();
    const team = await db.teams.query().with('posts.topics').findOrFail('t');
    const counter = countQueries(db);
    const posts = await team.posts().with('topics').get();
    expect([posts.map(({ loaded }) => ids(loaded.topics)), counter.count]).toEqual([['x', ''], 0]);
  });

  it('queries when it is filtered, or the load was', async () => {
    const db = await seeded();
    const team = await db.teams.query().with('posts').findOrFail('t');
    expect(ids(await team.posts().where('rank', 2).get())).toBe('b');
    await team.load('posts', (q) => q.limit(1));
    expect(ids(await team.posts().get())).toBe('ab');
  });

  it('sees a write that was not awaited, and one that many others have followed', async () => {
    const db = await seeded();
    const team = await db.teams.query().with('posts').findOrFail('t');
    const writing = db.posts.create({ id: 'd', team_id: 't', title: 'd' });
    expect(ids(await team.posts().get())).toBe('abd');
    await writing;
    for (let at = 0; at < 260; at++) await rank('c', at)(db);
    expect(ids(await team.posts().get())).toBe('abd');
  });

  it('keeps nothing of a transaction that rolled back', async () => {
    const db = await seeded();
    const team = await db.teams.findOrFail('t');
    const failing = db.transaction(async (tx) => {
      await tx.posts.delete('a');
      await tx.use(team).load('posts');
      throw new Error('Stop');
    });
    await expect(failing).rejects.toThrow('Stop');
    expect(ids(await team.posts().get())).toBe('ab');
  });

  it('is tracked by a live query, and gives writable models afterwards', async () => {
    const db = await seeded();
    const team = await db.teams.query().with('posts').findOrFail('t');
    const counter = countQueries(db);
    const seen = await watched(db, async (live) => ids(await live.use(team).posts().get()));
    expect(counter.count).toBe(0);
    await db.posts.delete('a');
    await settled(db);
    expect(seen.results).toEqual(['ab', 'b']);

    const frozen = await watched(db, (live) => live.teams.query().with('posts').findOrFail('t'));
    const [post] = await frozen.last.posts().get();
    expect(post?.fill({ title: 'new' }).isDirty()).toBe(true);
  });

  it('always queries on the server', async () => {
    const { db } = await openServer();
    await db.teams.create({ id: 't', name: 'Core' });
    const team = await db.teams.query().with('posts').findOrFail('t');
    const counter = countQueries(db);
    await team.posts().get();
    expect(counter.queries).toEqual(['select posts']);
  });
});
