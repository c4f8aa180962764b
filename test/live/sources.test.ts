import type { Handle } from 'holdfast';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createTestDevice } from '../../src/tools/testing/test-device.js';
import { type Models, schema } from './live-schema.js';
import { reads, seed } from './reads.js';
import { openServer } from './serving.js';
import { type Db, open, settled, watched } from './watching.js';

type Write = (db: Handle<Models>) => Promise<unknown>;

const edit =
  (id: string, values: Parameters<Db['posts']['update']>[1]): Write =>
  (db) =>
    db.posts.update(id, values);
const postA = (db: Handle<Models>) => db.posts.findByIdOrFail('a');
const award: Write = async (db) => (await postA(db)).badges().attach('gold');
const reply: Write = (db) => db.replies.create({ post_id: 'a', text: 'more' });
const noteOn =
  (subject_type: string, subject_id: string): Write =>
  (db) =>
    db.notes.create({ subject_type, subject_id, text: 'new' });

/** A read, a write, and the read's result before and after it. */
const CASES: [keyof typeof reads, Write, unknown, unknown][] = [
  ['hasMany', edit('b', { team_id: 'u' }), ['apple', 'banana'], ['apple']],
  ['orderedChildren', edit('a', { rank: 5 }), ['apple', 'banana'], ['banana', 'apple']],
  ['lazyChildren', (db) => db.posts.delete('b'), 2, 1],
  ['nested', reply, ['yes'], ['more', 'yes']],
  ['hasOne', (db) => db.charters.create({ team_id: 't', text: 'new' }), undefined, 'new'],
  ['belongsTo', (db) => db.teams.update('t', { name: 'Base' }), 'Core', 'Base'],
  [
    'belongsToMany',
    async (db) => (await postA(db)).topics().sync(['tips']),
    ['news 0'],
    ['tips 0'],
  ],
  ['belongsToMany', (db) => db.postTopic.query().update({ weight: 2 }), ['news 0'], ['news 2']],
  ['belongsToMany', (db) => db.topics.update('news', { text: 'old' }), ['news 0'], ['old 0']],
  ['hasManyThrough', edit('c', { team_id: 't' }), ['yes'], ['no', 'yes']],
  ['hasOneThrough', (db) => db.replies.update('r', { text: 'new' }), 'yes', 'new'],
  ['morphOne', noteOn('teams', 't'), undefined, 'new'],
  ['morphMany', noteOn('posts', 'a'), ['note'], ['new', 'note']],
  ['morphTo', edit('a', { title: 'new' }), ['apple'], ['new']],
  ['morphToMany', award, [], ['gold']],
  ['morphedByMany', award, [], ['apple']],
  ['whereHas', (db) => db.replies.update('s', { text: 'yes' }), ['a'], ['a', 'c']],
  ['whereHasPivot', (db) => db.topics.delete('news'), ['a'], []],
  ['doesntHave', (db) => db.replies.delete('s'), ['b'], ['b', 'c']],
  ['withCount', reply, 1, 2],
  ['withSum', (db) => db.posts.query().increment('rank', 10), 3, 23],
  ['sum', edit('b', { price: '0.25' }), '1.50', '1.75'],
  ['max', edit('c', { team_id: 't' }), 2, 3],
  ['distinct', edit('b', { state: 'live' }), ['draft'], ['draft', 'live']],
  [
    'search',
    (db) => db.raw`update posts set title = 'Bánjo' where id = 'c' or id = 'b'`,
    ['b'],
    ['b', 'c'],
  ],
  ['json', edit('c', { meta: { flags: ['hot'] } }), [], ['c']],
  ['raw', reply, [{ n: 2 }], [{ n: 3 }]],
];

/** Each gives a database to watch, and a way to make a write that reaches it. */
const SOURCES: Record<string, () => Promise<[Db, (write: Write) => Promise<unknown>]>> = {
  async 'this tab'() {
    const db = await open();
    return [db, (write) => write(db)];
  },
  async 'another tab'() {
    const device = await createTestDevice();
    const [db, other] = [await device.open({ schema }), await device.open({ schema })];
    onTestFinished(() => Promise.all([db.close(), other.close()]).then(() => device.dispose()));
    return [db, (write) => write(other)];
  },
  async 'the server'() {
    const server = await openServer();
    const db = await server.connect();
    return [db, (write) => write(server.db).then(() => db.sync.now())];
  },
};

describe.each(Object.entries(SOURCES))('a change from %s', (_, start) => {
  it.each(CASES)('reaches a live query through %s (%#)', async (read, write, before, after) => {
    const [db, send] = await start();
    await send(seed);
    const seen = await watched<unknown>(db, reads[read]);
    await send(write);
    await settled(db);
    expect([seen.errors, seen.results]).toEqual([[], [before, after]]);
  });
});
