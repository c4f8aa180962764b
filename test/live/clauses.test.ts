import { expect, it } from 'vitest';
import { type Db, open, type Query, settled, watched } from './watching.js';

type Write = (db: Db) => Promise<unknown>;

const rename: Write = (db) => db.teams.update('t', { name: 'Zed' });
const rerank: Write = (db) => db.posts.update('a', { rank: 7 });
const retitle: Write = (db) => db.posts.update('a', { title: 'new' });
const touchTeam: Write = (db) => db.teams.update('t', { created_at: new Date(0) });
const bornAt =
  (time: string): Write =>
  (db) =>
    db.posts.create({ id: time.slice(11, 13), title: 'c', created_at: new Date(time) });

it.each<[string, Query, unrelated: Write, related: Write, after: unknown]>([
  [
    'a query as a list',
    (db) => db.posts.query().whereIn('team_id', db.teams.query().where('name', 'Zed')).pluck('id'),
    (db) => db.teams.create({ name: 'Other' }),
    rename,
    ['a'],
  ],
  [
    'an order by a relation',
    (db) => db.posts.query().orderBy('team.name').pluck('id'),
    touchTeam,
    rename,
    ['b', 'a'],
  ],
  [
    "a relation's column",
    (db) => db.posts.query().select('team.name').find('a'),
    touchTeam,
    rename,
    { 'team.name': 'Zed' },
  ],
  [
    'a raw filter',
    (db) => db.posts.query().whereRaw`posts.rank > ${5}`.pluck('id'),
    retitle,
    rerank,
    ['a'],
  ],
  [
    'a raw order',
    (db) => db.posts.query().orderByRaw`"rank"`.pluck('id'),
    retitle,
    rerank,
    ['b', 'a'],
  ],
  [
    'a raw subquery',
    (db) =>
      db.posts.query().whereRaw`team_id in (select id from TEAMS where name = ${'Zed'})`.pluck(
        'id',
      ),
    (db) => db.topics.create({ text: 'a' }),
    rename,
    ['a'],
  ],
  [
    'a raw subquery of its own table, on rows outside its filter',
    (db) =>
      db.posts.query().where('id', 'b').whereRaw`rank < (select max(rank) from posts)`.pluck('id'),
    rename,
    rerank,
    ['b'],
  ],
  [
    'a year in a zone',
    (db) => db.posts.query().inTimeZone('Europe/Berlin').whereYear('created_at', 2001).pluck('id'),
    bornAt('2000-12-31T22:30Z'),
    bornAt('2000-12-31T23:30Z'),
    ['23'],
  ],
  [
    'a month',
    (db) => db.posts.query().whereMonth('created_at', 2).pluck('id'),
    retitle,
    (db) => db.posts.update('b', { created_at: new Date('2001-02-03') }),
    ['b'],
  ],
  [
    'several ids',
    (db) => db.posts.query().select('rank').findMany(['a', 'x']),
    (db) => db.posts.update('b', { rank: 1 }),
    rerank,
    [{ rank: 7 }],
  ],
  [
    'a place in JSON',
    (db) => db.posts.query().value('meta->flags'),
    rerank,
    (db) => db.posts.query().update({ 'meta->flags->0': 'x' }),
    ['x'],
  ],
])(
  'a live query with %s runs again only when it must',
  async (_, query, unrelated, related, after) => {
    const db = await open();
    await db.teams.createMany([
      { id: 't', name: 'Core' },
      { id: 'u', name: 'Docs' },
    ]);
    await db.posts.createMany([
      { id: 'a', title: 'a', team_id: 't', created_at: new Date(0) },
      { id: 'b', title: 'b', team_id: 'u', created_at: new Date(0) },
    ]);
    const seen = await watched(db, query);
    await unrelated(db);
    await settled(db);
    expect([seen.runs, seen.errors]).toEqual([1, []]);
    await related(db);
    await settled(db);
    expect([seen.runs, seen.last]).toEqual([2, after]);
  },
);

it('asks for the day of a zone as a range of the bare column', async () => {
  const db = await open();
  const query = db.posts.query().inTimeZone('Asia/Tokyo').whereDate('created_at', '2030-01-31');
  expect((await query.toSQL()).bindings).toEqual([
    Date.parse('2030-01-30T15:00Z'),
    Date.parse('2030-01-31T15:00Z') - 1,
  ]);
});
