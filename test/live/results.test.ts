import { describe, expect, it } from 'vitest';
import { open, type Query, settled, watched } from './watching.js';

async function withPosts() {
  const db = await open();
  await db.teams.create({ id: 't', name: 'Core' });
  await db.posts.createMany(
    ['a', 'b', 'c'].map((id, rank) => ({ id, title: id, rank, team_id: 't' })),
  );
  await db.topics.create({ id: 'x', text: 'x' });
  for (const post of await db.posts.findAll()) await post.topics().attach('x');
  return db;
}

const ranked = ((db) =>
  db.posts.query().with('team', 'topics').orderBy('rank').get()) satisfies Query;

describe('from one result to the next', () => {
  it('unchanged rows keep their identity, wherever they move', async () => {
    const db = await withPosts();
    const list = await watched(db, ranked);
    const [a, b, c] = list.last;
    await db.posts.update('a', { rank: 9 });
    await settled(db);
    expect(list.last[0]).toBe(b);
    expect(list.last[1]).toBe(c);
    expect([a!.rank, list.last[2]!.rank]).toEqual([0, 9]);
    expect(list.last[2]!.loaded.team).toBe(a!.loaded.team);
    expect(list.last[2]!.loaded.topics).toBe(a!.loaded.topics);
  });

  it('a row is a new object if only its pivot changed, and its siblings are not', async () => {
    const db = await withPosts();
    const list = await watched(db, ranked);
    const [a, b] = list.last;
    await a!.topics().updatePivot('x', { weight: 5 });
    await settled(db);
    expect([a!, list.last[0]!].map(({ loaded }) => loaded.topics[0]!.pivot.weight)).toEqual([0, 5]);
    expect(list.last[1]).toBe(b);
  });

  it('plain rows keep their identity too', async () => {
    const db = await withPosts();
    const rows = await watched(db, (db) => db.raw`select id, title from posts order by rank`);
    const [, b] = rows.last;
    await db.raw`delete from posts where id = 'a'`;
    await settled(db);
    expect(rows.last[0]).toBe(b);
  });

  it.each<[string, Query]>([
    ['models', ranked],
    ['a page', (db) => db.posts.paginate(1, 2)],
    ['dates', (db) => db.posts.pluck('created_at')],
    ['a Map', async (db) => new Map([['all', await db.posts.findAll()]])],
    ['a Set', async (db) => new Set(await db.posts.pluck('title'))],
    ['bytes', (db) => db.raw`select x'0102' as bytes`],
    ['undefined', () => undefined],
  ])('an unchanged result of %s is not delivered', async (_, query) => {
    const db = await withPosts();
    const seen = await watched(db, (db) => db.notes.count().then(() => query(db)));
    await db.notes.create({ subject_type: 'posts', subject_id: 'a', text: 'a' });
    await settled(db);
    expect([seen.runs, seen.results.length]).toEqual([2, 1]);
  });

  it('a list that the app sorted in place is still known to be unchanged', async () => {
    const db = await withPosts();
    const seen = await watched(db, (db) => db.badges.count().then(() => db.posts.findAll()));
    seen.last.reverse();
    await db.badges.create({ text: 'a' });
    await settled(db);
    expect([seen.runs, seen.results.length]).toEqual([2, 1]);
  });

  it('what the query itself put on a model counts as a change', async () => {
    const db = await withPosts();
    const post = await watched(db, async (db) =>
      Object.assign(await db.posts.findByIdOrFail('a'), { all: await db.badges.count() }),
    );
    await db.badges.create({ text: 'a' });
    await settled(db);
    expect(post.results.map(({ all }) => all)).toEqual([0, 1]);
  });

  it('a result that refers to itself is delivered whole', async () => {
    const db = await withPosts();
    const tree = await watched(db, async (db) => {
      const root = { size: await db.posts.count(), children: [] as { parent: unknown }[] };
      root.children.push({ parent: root });
      return root;
    });
    await db.posts.delete('a');
    await settled(db);
    expect(tree.last.size).toBe(2);
    expect(tree.last.children[0]!.parent).toBe(tree.last);
  });
});

describe('a delivered model', () => {
  it('refuses assignment and names update(), as do its relations and pivots', async () => {
    const db = await withPosts();
    const [post] = (await watched(db, ranked)).last;
    const { team, topics } = post!.loaded;
    expect(() => Object.assign(post!, { title: 'x' })).toThrow(/update\(/);
    expect(() => post!.fill({ title: 'x' })).toThrow(/update\(/);
    expect(() => Object.assign(team!, { name: 'x' })).toThrow(/update\(/);
    expect(() => Object.assign(topics[0]!.pivot, { weight: 1 })).toThrow(/update\(/);
    expect(() => post!.meta.flags.push('x')).toThrow();
  });

  it('can be updated, deleted and written through, and stays as it was', async () => {
    const db = await withPosts();
    const list = await watched(db, ranked);
    const first = list.last;
    const before = JSON.stringify(first);
    const [a, b, c] = first;
    await a!.update({ title: 'A' });
    await a!.increment('rank', 10);
    await b!.delete();
    await c!.topics().detach('x');
    await c!.replies().create({ text: 'hello' });
    await settled(db);
    expect(JSON.stringify(first)).toBe(before);
    expect(list.last.map(({ title, loaded }) => [title, loaded.topics.length])).toEqual([
      ['c', 0],
      ['A', 1],
    ]);
    expect(await db.replies.count()).toBe(1);
  });

  it('is a copy of one that the query brought in with use()', async () => {
    const db = await withPosts();
    const own = await db.posts.findByIdOrFail('a');
    await watched(db, (db) => db.use(own));
    own.title = 'edited';
    expect(await own.save()).toBe(true);
  });

  it('can join a transaction', async () => {
    const db = await withPosts();
    const post = await watched(db, (db) => db.posts.findByIdOrFail('a'));
    await db.transaction((tx) => tx.use(post.last).update({ title: 'A' }));
    await settled(db);
    expect(post.results.map(({ title }) => title)).toEqual(['a', 'A']);
  });

  it('is not one that the app loaded for itself', async () => {
    const db = await withPosts();
    const own = await db.posts.findByIdOrFail('a');
    await watched(db, () => [own]);
    own.title = 'edited';
    expect(await own.save()).toBe(true);
  });
});
