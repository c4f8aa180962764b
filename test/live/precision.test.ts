import { afterEach, describe, expect, it, vi } from 'vitest';
import { tableDependency } from '../../src/services/live/dependency.js';
import { DependencyIndex } from '../../src/services/live/dependency-index.js';
import { type Db, open, type Query, record, settled, watched } from './watching.js';

afterEach(() => vi.useRealTimers());

const inTeam: Query = (db) => db.posts.findAllBy('team_id', 't');
const retitle = (id: string) => (db: Db) => db.posts.update(id, { title: 'new' });

describe('a live query does not run again', () => {
  it.each<[string, Query, (db: Db) => Promise<unknown>]>([
    ['for another table', inTeam, (db) => db.topics.create({ text: 'a' })],
    ['for an insert outside its filter', inTeam, (db) => db.posts.create({ title: 'a' })],
    ['for an edit outside its filter', inTeam, retitle('out')],
    ['for a delete outside its filter', inTeam, (db) => db.posts.delete('out')],
    ['for a column that it does not read', (db) => db.posts.sum('rank'), retitle('in')],
    ['for an edit when it counts', (db) => db.posts.count(), retitle('in')],
    ['for a row past its limit', (db) => db.posts.query().orderBy('rank').first(), retitle('out')],
    [
      'for a row outside its range',
      (db) => db.posts.query().where('rank', '<', 5).get(),
      (db) => db.posts.update('out', { rank: 8 }),
    ],
    [
      "for another parent's child when it counts its own",
      (db) => db.posts.query().where('id', 'in').withCount('replies').get(),
      (db) => db.replies.create({ post_id: 'out', text: 'a' }),
    ],
    [
      'for a table that its raw SQL does not read',
      (db) => db.raw`select count(*) from posts`,
      (db) => db.topics.create({ text: 'a' }),
    ],
  ])('%s', async (_, query, write) => {
    const db = await open();
    await db.teams.create({ id: 't', name: 'Core' });
    await db.posts.create({ id: 'in', title: 'a', team_id: 't' });
    await db.posts.create({ id: 'out', title: 'b', rank: 9 });
    const seen = await watched(db, query);
    await write(db);
    await settled(db);
    expect([seen.runs, seen.errors]).toEqual([1, []]);
  });
});

describe('with many live queries on different parents', () => {
  async function openOnParents(count: number) {
    const db = await open();
    const ids = Array.from({ length: count }, (_, at) => `t${at}`);
    await db.teams.createMany(ids.map((id) => ({ id, name: id })));
    const lists = ids.map((id) =>
      record(db, (db) => db.posts.query().where({ state: 'draft', team_id: id }).pluck('title')),
    );
    await settled(db);
    const rerun = () => ids.filter((_, at) => lists[at]!.runs > 1);
    return { db, lists, rerun };
  }

  it('a one-row write reruns only those that it affects, of 1,000', async () => {
    const { db, lists, rerun } = await openOnParents(1000);
    const post = await db.posts.create({ title: 'a', team_id: 't7' });
    await settled(db);
    expect(rerun()).toEqual(['t7']);
    await post.update({ team_id: 't900' });
    await settled(db);
    expect(rerun()).toEqual(['t7', 't900']);
    expect([lists[7]!.last, lists[900]!.last]).toEqual([[], ['a']]);
  });

  it('a very large commit counts as touching the whole table', async () => {
    const { db, lists, rerun } = await openOnParents(3);
    await db.posts.createMany(Array.from({ length: 2000 }, () => ({ title: 'a', team_id: 't0' })));
    await settled(db);
    expect(rerun()).toEqual(['t0', 't1', 't2']);
    expect(lists.map(({ results }) => results.length)).toEqual([2, 1, 1]);
  });

  it('no timer stands between a write and its result', async () => {
    const { db, lists } = await openOnParents(200);
    vi.useFakeTimers({ toFake: ['setTimeout', 'setInterval'] });
    for (const title of ['a', 'b', 'c']) {
      await db.posts.create({ title, team_id: 't7' });
      await settled(db);
    }
    expect(lists[7]!.results.map(({ length }) => length)).toEqual([0, 1, 2, 3]);
  });

  it('a commit is compared with as few of 1,000 as of 10', () => {
    const compared = (count: number) => {
      const index = new DependencyIndex();
      const visited = new Set<number>();
      for (let at = 0; at < count; at++) {
        const dependency = tableDependency('posts');
        dependency.pins.set('state', new Set(['draft'])).set('team_id', new Set([`t${at}`]));
        const get = (target: object, key: string) => visited.add(at) && Reflect.get(target, key);
        index.add(new Proxy(dependency, { get }) as typeof dependency, () => {});
      }
      visited.clear();
      const row = {
        id: 'p',
        fields: ['id'],
        before: null,
        after: { state: 'draft', team_id: 't7' },
      };
      const change = { table: 'posts', ids: ['p'], fields: ['id'], rows: [row] };
      index.notify({ origin: 'local', tables: [change] });
      return visited.size;
    };
    expect([compared(10), compared(1000)]).toEqual([2, 2]);
  });
});
