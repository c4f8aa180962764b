import { defineSchema, model, QueryError } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';
import { seed, tracker } from './tracker.js';

class Group extends model(
  'group',
  { order: z.int(), key: z.string(), select: z.int().default(0) },
  {
    unique: [['key']],
    indexes: [['order']],
    search: ['key'],
    globalScopes: { positive: (query) => query.where('order', '>', 0) },
  },
) {}

const found = async (query: { pluck(name: 'id'): Promise<string[]> }) =>
  (await query.pluck('id')).join('');

export function filters({ on, expect }: Kit): void {
  const it = on(tracker);
  const withKeywords = on(defineSchema({ version: 1, models: { groups: Group } }));

  it('filters by operators, objects, lists and groups', async (db) => {
    await seed(db);
    const all = db.tasks.query();
    expect(await found(all.where('votes', '>=', 5))).toBe('bd');
    expect(await found(all.where({ project_id: 'p1', votes: [3, 9] }))).toBe('ac');
    expect(await found(all.where('votes', 3).where('title', 'Cat').orWhere('votes', 9))).toBe('cd');
    expect(
      await found(
        all.where('project_id', 'p1').where((q) => q.where('votes', 5).orWhere('votes', 9)),
      ),
    ).toBe('b');
    expect(await found(all.whereNot((q) => q.where('votes', 3).orWhere('status', 'done')))).toBe(
      'e',
    );
    expect(await found(all.whereBetween('votes', [3, 5]))).toBe('abc');
    expect(await found(all.whereNotIn('votes', [3, 5]))).toBe('de');
    expect([await found(all.whereIn('id', [])), await found(all.whereNotIn('id', []))]).toEqual([
      '',
      'abcde',
    ]);
    expect([await found(all.where('budget', null)), await found(all.whereNull('budget'))]).toEqual([
      'ce',
      'ce',
    ]);
    expect([
      await found(all.where('budget', '!=', null)),
      await found(all.whereNotNull('budget')),
    ]).toEqual(['abd', 'abd']);
    expect(
      await found(all.when(9, (q, votes) => q.where('votes', votes)).when('', (q) => q.limit(0))),
    ).toBe('d');
    expect(await found(all)).toBe('abcde');
  });

  it('compares days and columns', async (db) => {
    const created_at = new Date('2030-05-01T12:00:00Z');
    const dates = [
      '2030-04-30T23:59:59.999Z',
      '2030-05-01T00:00:00Z',
      '2030-05-01T23:59:59.999Z',
      '2030-05-02T00:00:00Z',
    ];
    await db.tasks.createMany(
      dates.map((date, at) => ({ id: `${at}`, title: 'T', due_at: new Date(date), created_at })),
    );
    const all = db.tasks.query();
    expect(await found(all.whereDate('due_at', '2030-05-01'))).toBe('12');
    expect(await found(all.whereDate('due_at', '>', created_at))).toBe('3');
    expect(await found(all.whereDate('due_at', '<=', '2030-05-01'))).toBe('012');
    expect(await found(all.whereColumn('due_at', '<', 'created_at'))).toBe('01');
  });

  it('looks inside JSON', async (db) => {
    await seed(db);
    const all = db.tasks.query();
    expect(await found(all.where('meta->rank', '>', 2))).toBe('e');
    expect(await found(all.where('meta->tags->0', 'x'))).toBe('c');
    expect(await found(all.whereNull('meta->rank'))).toBe('abd');
    expect(await found(all.whereJsonContains('meta->tags', 'y'))).toBe('ce');
    expect(await found(all.whereJsonContains('meta->tags', ['y', 'x']))).toBe('c');
    expect(
      await all.whereNotNull('meta->rank').orderByDesc('meta->rank').pluck('meta->rank'),
    ).toEqual([10, 2]);
  });

  it('takes typed text literally, in any case and alphabet', async (db) => {
    const titles = ['50% off', '500', 'a_b', 'axb', 'école', 'москва', 'back\\slash'];
    await db.tasks.createMany(titles.map((title, at) => ({ id: `${at}`, title })));
    const containing = (text: string) => found(db.tasks.query().whereContains('title', text));
    expect(
      await Promise.all(['50%', 'a_b', 'ÉCOLE', 'МОСКВА', '\\', "'; --"].map(containing)),
    ).toEqual(['0', '2', '4', '5', '6', '']);
    const like = (pattern: string) => found(db.tasks.query().whereLike('title', pattern));
    expect(await Promise.all(['50%', 'A_B', 'a\\_b', '%\\%%'].map(like))).toEqual([
      '01',
      '23',
      '2',
      '0',
    ]);
  });

  it('searches by prefix, blind to accents, with the best match first', async (db) => {
    await db.tasks.createMany([
      { id: 'a', title: 'Paint the fence behind the old école in early spring' },
      { id: 'b', title: 'École école' },
      { id: 'c', title: 'москва' },
      { id: 'd', title: 'Ecology' },
    ]);
    const search = (text: string) => found(db.tasks.query().search(text));
    expect(await Promise.all(['ÉCOLE', 'ecole', 'fen eco', 'МОСКВА', '  '].map(search))).toEqual([
      'ba',
      'ba',
      'a',
      'c',
      'abcd',
    ]);
    for (const text of [
      '"',
      'a AND',
      'NEAR(',
      '*',
      '-x',
      'title:',
      "'; --",
      '\0',
      '(((',
      '& | !',
    ]) {
      expect(await search(`zzz ${text}`)).toBe('');
      await search(text);
    }
    await db.tasks.update('d', { title: 'Fence' });
    await db.tasks.forceDelete('a');
    expect([await search('fence'), await search('ecology')]).toEqual(['d', '']);
  });

  it('throws on an undefined filter value, and touches no row', async (db) => {
    await seed(db);
    const none = undefined as never;
    const all = db.tasks.query();
    for (const work of [
      () => all.where('id', none).delete(),
      () => all.where('votes', '>', none).get(),
      () => all.whereIn('id', [none]).delete(),
      () => all.whereIn('id', none).delete(),
      () => all.where(none).delete(),
      // @ts-expect-error: untyped code can pass this.
      () => all.where(() => {}).delete(),
      () => all.search(none).delete(),
      () => db.tasks.deleteWhere({ id: none }),
      () => db.tasks.deleteWhere({}),
      () => db.tasks.updateWhere({ status: 'open', id: none }, { votes: 1 }),
      () => db.tasks.findById(none),
      () => db.tasks.findBy('title', none),
      () => db.tasks.findByAttributes({ title: none }),
      () => db.tasks.firstOrCreate({ title: none }),
      () => db.tasks.exists(none),
      () => db.tasks.delete(none),
      () => db.tasks.restore(none),
      () => db.tasks.update(none, { votes: 1 }),
    ]) {
      expect(await failure(work)).toBeInstanceOf(QueryError);
    }
    expect(await db.tasks.pluck('votes')).toEqual([3, 5, 3, 9, 0]);
  });

  it('refuses a column, operator or direction that is not one', async (db) => {
    const all = db.tasks.query();
    const text = '1; drop table tasks' as never;
    for (const work of [
      // @ts-expect-error: untyped code can pass this.
      () => all.where(text, 1).get(),
      () => all.where('votes', text, 1).get(),
      () => all.where('votes', text).get(),
      () => all.orderBy(text).get(),
      () => all.orderBy('votes', text).get(),
      () => all.limit(text).get(),
      () => all.limit(-1).get(),
      () => all.pluck(text),
    ]) {
      expect(await failure(work)).toBeInstanceOf(QueryError);
    }
  });

  it('keeps orWhere inside a named scope', async (db) => {
    await seed(db);
    expect(
      await found(db.tasks.query().scope('popular', 5).where('id', 'b').orWhere('id', 'a')),
    ).toBe('b');
  });

  withKeywords(
    'works with SQL keywords as names, under a global scope with a way out',
    async (db) => {
      await db.groups.createMany([
        { id: 'a', order: 2, key: 'ka' },
        { id: 'b', order: 1, key: 'kb' },
        { id: 'c', order: 0, key: 'kc' },
      ]);
      await db.groups.upsert([{ order: 3, key: 'kb' }], ['key']);
      const all = db.groups.query();
      expect(await all.increment('select', 2)).toBe(2);
      expect(await found(all.orderByDesc('order'))).toBe('ba');
      expect(await found(all.where('key', 'ka').orWhere('key', 'kc'))).toBe('a');
      expect(await found(all.withoutGlobalScopes('positive').search('kc'))).toBe('c');
      expect(
        await all
          .select('select', { from: { sum: 'order' } })
          .groupBy('select')
          .having('from', '>', 4)
          .get(),
      ).toEqual([{ select: 2, from: 5 }]);
      expect([await all.delete(), await found(all.withoutGlobalScopes())]).toEqual([2, 'c']);
    },
  );

  it('refuses a clause that a group would drop, and a callback that is none', async (db) => {
    const tasks = db.tasks.query();
    for (const build of [
      () => tasks.where((group) => group.search('ant').orWhere('votes', 1)),
      () => tasks.where((group) => group.where('votes', 1).limit(1)),
      () => tasks.orWhere((group) => group.onlyTrashed()),
      // @ts-expect-error: untyped code can pass this.
      () => tasks.whereHas('steps', { text: 'a' }),
      // @ts-expect-error: untyped code can pass this.
      () => tasks.with({ project: 'tasks' }).get(),
      // @ts-expect-error: untyped code can pass this.
      () => tasks.matching(undefined),
      // @ts-expect-error: untyped code can pass this.
      () => tasks.has('steps', '>=', undefined),
    ])
      expect(await failure(build)).toMatchObject({ code: 'invalid_query' });
  });

  it('reads the optional arguments of when, count and withTrashed as Eloquent does', async (db) => {
    await seed(db);
    await db.tasks.delete('e');
    const tasks = db.tasks.query();
    expect([
      await tasks
        .when(
          () => 0,
          (query) => query.where('id', 'a'),
        )
        .count(),
      await tasks
        .when(
          () => 3,
          (query, votes) => query.where('votes', votes),
        )
        .count(),
      await tasks.count('budget'),
      await tasks.distinct().count('votes'),
      await tasks.withTrashed(false).count(),
    ]).toEqual([4, 2, 3, 3, 4]);
  });
}
