import type { Handle } from 'holdfast';
import type { Models } from './live-schema.js';
import type { Query } from './watching.js';

type On = Handle<Models>;

const team = (db: On) => db.teams.query().where('id', 't');
const post = (db: On) => db.posts.query().where('id', 'a');
const posts = (db: On) => db.posts.query().orderBy('id');
const texts = (models: { text: string }[]) => models.map(({ text }) => text).sort();
const titles = (models: { title: string }[]) => models.map(({ title }) => title);

/** One read of each kind, on the rows of {@link seed}. */
export const reads = {
  hasMany: async (db) => titles((await team(db).with('posts').firstOrFail()).loaded.posts).sort(),
  orderedChildren: async (db) => {
    const found = await team(db)
      .with({ posts: (query) => query.orderBy('rank').limit(2) })
      .firstOrFail();
    return titles(found.loaded.posts);
  },
  lazyChildren: async (db) => (await db.teams.findByIdOrFail('t')).posts().count(),
  nested: async (db) => {
    const found = await team(db).with('posts.replies').firstOrFail();
    return texts(found.loaded.posts.flatMap(({ loaded }) => loaded.replies));
  },
  hasOne: async (db) => (await team(db).with('charter').firstOrFail()).loaded.charter?.text,
  belongsTo: async (db) => (await post(db).with('team').firstOrFail()).loaded.team?.name,
  belongsToMany: async (db) =>
    (await post(db).with('topics').firstOrFail()).loaded.topics
      .map(({ text, pivot }) => `${text} ${pivot.weight}`)
      .sort(),
  hasManyThrough: async (db) =>
    texts((await team(db).with('replies').firstOrFail()).loaded.replies),
  hasOneThrough: async (db) => (await team(db).with('reply').firstOrFail()).loaded.reply?.text,
  morphOne: async (db) => (await team(db).with('note').firstOrFail()).loaded.note?.text,
  morphMany: async (db) => texts((await post(db).with('notes').firstOrFail()).loaded.notes),
  morphTo: async (db) =>
    (await db.notes.query().with('subject').orderBy('id').get()).map(({ loaded: { subject } }) =>
      subject && 'title' in subject ? subject.title : subject?.name,
    ),
  morphToMany: async (db) => texts((await post(db).with('badges').firstOrFail()).loaded.badges),
  morphedByMany: async (db) => titles(await (await db.badges.findByIdOrFail('gold')).posts().get()),
  whereHas: (db) =>
    posts(db)
      .whereHas('replies', (query) => query.where('text', 'yes'))
      .pluck('id'),
  whereHasPivot: (db) =>
    posts(db)
      .whereHas('topics', (query) => query.where('text', 'news'))
      .pluck('id'),
  doesntHave: (db) => posts(db).doesntHave('replies').pluck('id'),
  withCount: async (db) => (await post(db).withCount('replies').firstOrFail()).replies_count,
  withSum: async (db) => (await team(db).withSum('posts', 'rank').firstOrFail()).posts_sum_rank,
  sum: (db) => db.posts.sum('price'),
  max: (db) => db.posts.query().where('team_id', 't').max('rank'),
  distinct: (db) => db.posts.query().distinct().orderBy('state').pluck('state'),
  search: (db) => db.posts.query().search('ban').pluck('id'),
  json: (db) => posts(db).whereJsonContains('meta->flags', 'hot').pluck('id'),
  raw: (db) => db.raw`select count(*) as n from posts join replies on post_id = posts.id`,
} satisfies Record<string, Query>;

export function seed(db: On): Promise<void> {
  return db.transaction(async (tx) => {
    await tx.teams.createMany([
      { id: 't', name: 'Core' },
      { id: 'u', name: 'Web' },
    ]);
    await tx.posts.createMany([
      { id: 'a', team_id: 't', title: 'apple', rank: 1, price: '1.50' },
      { id: 'b', team_id: 't', title: 'banana', rank: 2 },
      { id: 'c', team_id: 'u', title: 'cherry', rank: 3 },
    ]);
    await tx.replies.createMany([
      { id: 'r', post_id: 'a', text: 'yes' },
      { id: 's', post_id: 'c', text: 'no' },
    ]);
    await tx.topics.createMany(['news', 'tips'].map((id) => ({ id, text: id })));
    await tx.postTopic.create({ post_id: 'a', topic_id: 'news' });
    await tx.badges.create({ id: 'gold', text: 'gold' });
    await tx.notes.create({ id: 'n', subject_type: 'posts', subject_id: 'a', text: 'note' });
  });
}
