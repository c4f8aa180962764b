import {
  type Criterion,
  defineSchema,
  filterableRepository,
  ModelNotFoundError,
  model,
  QueryError,
  repository,
  ValidationError,
} from 'holdfast';
import { z } from 'zod';
import { failure, ids, type Kit } from './kit.js';
import { seed, Task, tracker } from './tracker.js';

class TaskRepository extends repository(Task) {
  findOpen() {
    return this.query().where('status', 'open').get();
  }
}

class TaskList extends filterableRepository(Task, {
  search: ['title'],
  filters: ['status', 'votes', 'project_id'],
  custom: { tag: (query, tag) => query.whereJsonContains('meta->tags', tag) },
  sorts: ['title', 'votes'],
  defaultSort: '-title',
  maxPerPage: 20,
  toggle: ['status', 'open', 'done'],
}) {}

class Reading extends model('readings', { valid: z.boolean(), total: z.bigint(), at: z.date() }) {}

class ReadingList extends filterableRepository(Reading, { filters: ['valid', 'total', 'at'] }) {}

export function repositories({ on, expect }: Kit): void {
  const it = on(tracker);
  const withReadings = on(defineSchema({ version: 1, models: { readings: Reading } }));

  it('reports what an update by id changed, and applies overlapping ones in order', async (db) => {
    await seed(db);
    const long = new Date(1000);
    await db.tasks.query().update({ updated_at: long });
    const same = await db.tasks.update('a', { title: 'Ant', budget: 0.1 });
    expect([same.wasChanged(), same.updated_at]).toEqual([false, long]);
    const task = await db.tasks.update('a', { title: 'Ant', votes: 4, budget: 2 });
    expect([task.isDirty(), task.wasChanged('title'), task.budget]).toEqual([false, false, '2.00']);
    expect(task.getPrevious()).toEqual({ votes: 3, budget: '0.10', updated_at: long });
    expect(task.toJSON()).toEqual((await task.fresh())?.toJSON());
    const both = await db.transaction((tx) =>
      Promise.all([tx.tasks.update('b', { votes: 6 }), tx.tasks.update('b', { votes: 5 })]),
    );
    expect(both.map((each) => each.getPrevious().votes)).toEqual([5, 6]);
    expect((await db.tasks.findById('b'))?.votes).toBe(5);
  });

  it('lets a model whose update by id was rolled back be saved again', async (db) => {
    await seed(db);
    let task: Task | undefined;
    await failure(() =>
      db.transaction(async (tx) => {
        task = await tx.tasks.update('a', { votes: 8 });
        throw new Error('undone');
      }),
    );
    expect((await db.tasks.findById('a'))?.votes).toBe(3);
    await task?.save();
    expect((await db.tasks.findById('a'))?.votes).toBe(8);
  });

  it('reads a long result in any alphabet, in the order it was created', async (db) => {
    const names = Array.from({ length: 2001 }, (_, at) => `\uFEFF${at} "ž" 語 😀`);
    await db.projects.createMany(names.map((name) => ({ name })));
    expect(await db.projects.pluck('name')).toEqual(names);
  });

  it('finds, counts and plucks', async (db) => {
    await seed(db);
    const tasks = db.make(TaskRepository);
    expect([ids(await tasks.findAll()), ids(await tasks.findOpen())]).toEqual([
      [...'abcde'],
      [...'ace'],
    ]);
    expect([
      await tasks.findById('none'),
      (await tasks.find('b'))?.title,
      (await tasks.findBy('votes', 3))?.id,
    ]).toEqual([null, 'Bee', 'a']);
    expect(await failure(() => tasks.findByIdOrFail('none'))).toBeInstanceOf(ModelNotFoundError);
    expect([
      ids(await tasks.findAllBy('votes', 3)),
      ids(await tasks.findMany(['d', 'none', 'a', 'd'])),
    ]).toEqual([[...'ac'], [...'da']]);
    expect([
      (await tasks.findByAttributes({ votes: 3, budget: null }))?.id,
      (await tasks.first())?.id,
    ]).toEqual(['c', 'a']);
    expect([
      await tasks.count(),
      await tasks.countWhere({ status: 'done' }),
      await tasks.pluckWhere('title', { votes: 9 }),
    ]).toEqual([5, 2, ['Dog']]);
    expect([
      await tasks.exists(),
      await tasks.exists('none'),
      await tasks.existsWhere((q) => q.where('votes', '>', 8)),
    ]).toEqual([true, false, true]);
    expect([
      await tasks.max('votes'),
      await tasks.min('votes'),
      await tasks.sum('votes'),
      await tasks.avg('votes'),
    ]).toEqual([9, 0, 20, 4]);
    expect(ids((await tasks.paginate(2, 2)).data)).toEqual([...'cd']);
    const chunks: string[][] = [];
    await tasks.chunkWhere({ status: 'open' }, 2, (chunk) => chunks.push(ids(chunk)));
    expect(chunks).toEqual([[...'ac'], ['e']]);
  });

  it('gives the newest and the oldest', async (db) => {
    await db.projects.createMany(
      [2, 3, 1].map((at) => ({ id: `${9 - at}`, name: 'P', created_at: new Date(at) })),
    );
    expect([
      (await db.projects.latest())?.id,
      ids(await db.projects.latest(2)),
      (await db.projects.oldest())?.id,
    ]).toEqual(['6', ['6', '7'], '8']);
  });

  it('updates and deletes by id and by filter', async (db) => {
    await seed(db);
    expect(await db.tasks.update('a', { votes: 4, title: undefined })).toMatchObject({
      title: 'Ant',
      votes: 4,
    });
    expect(await failure(() => db.tasks.update('none', { votes: 1 }))).toBeInstanceOf(
      ModelNotFoundError,
    );
    expect(await db.tasks.updateWhere({ status: 'done' }, { votes: 0 })).toBe(2);
    expect([
      await db.tasks.delete('a'),
      await db.tasks.delete('a'),
      await db.tasks.destroy(['a', 'b', 'none']),
    ]).toEqual([true, false, 1]);
    expect(await failure(() => db.tasks.update('a', { votes: 1 }))).toBeInstanceOf(
      ModelNotFoundError,
    );
    expect([await db.tasks.deleteWhere({ votes: 0 }), await db.tasks.pluck('id')]).toEqual([
      2,
      ['c'],
    ]);
  });

  it('creates all of a long list, or none', async (db) => {
    const rows = Array.from({ length: 2500 }, (_, at) => ({ id: `${at}`, name: 'P' }));
    expect(await failure(() => db.projects.createMany([...rows, { name: '' }]))).toBeInstanceOf(
      ValidationError,
    );
    expect((await failure(() => db.projects.createMany([...rows, rows[0]!]))).code).toBe(
      'unique_violation',
    );
    expect([await db.projects.count(), await db.projects.createMany([])]).toEqual([0, []]);
    expect(ids(await db.projects.createMany(rows))).toEqual(ids(rows));
  });

  it('makes one row of overlapping calls for one key', async (db) => {
    const [first, second] = await Promise.all(
      [1, 2].map((votes) => db.tasks.updateOrCreate({ title: 'A' }, { votes })),
    );
    expect([first!.id, await db.tasks.count()]).toEqual([second!.id, 1]);
    const both = await Promise.all(
      [3, 4].map((votes) => db.tasks.firstOrCreate({ title: 'B' }, { votes })),
    );
    expect([both[0]!.votes, both.filter((task) => task.wasRecentlyCreated).length]).toEqual([
      both[1]!.votes,
      1,
    ]);
  });

  it('upserts by id or by a unique key, and leaves other fields as they are', async (db) => {
    await seed(db);
    expect(
      await db.tasks.upsert([
        { id: 'a', title: 'New' },
        { id: 'z', title: 'Z' },
        { id: 'z', title: 'Later' },
      ]),
    ).toBe(3);
    await db.tasks.upsert([{ id: 'b', title: 'Ignored', votes: 1 }], 'id', ['votes']);
    expect(
      await db.tasks
        .query()
        .whereIn('id', [...'abz'])
        .select('title', 'votes')
        .get(),
    ).toEqual([
      { title: 'New', votes: 3 },
      { title: 'Bee', votes: 1 },
      { title: 'Later', votes: 0 },
    ]);
    await db.labels.upsert([{ name: 'bug' }], ['name']);
    const { id } = (await db.labels.first())!;
    await db.labels.delete(id);
    await db.labels.upsert([{ name: 'bug' }, { name: 'bug' }], ['name']);
    expect(await db.labels.pluck('id')).toEqual([id]);
    await db.labels.update(id, { name: 'renamed' });
    await db.labels.upsert([{ name: 'bug' }], ['name']);
    expect(await db.labels.query().orderBy('name').pluck('name')).toEqual(['bug', 'renamed']);
    expect(await failure(() => db.tasks.upsert([{ title: 'A' }], ['title']))).toBeInstanceOf(
      QueryError,
    );
  });

  it('composes criteria, and leaves nothing of them behind', async (db) => {
    await seed(db);
    const extreme: Criterion<Task> = (query) => query.where('votes', 0).orWhere('votes', 9);
    const open: Criterion<Task> = { apply: (query) => query.where('status', 'open') };
    expect([await db.tasks.matching(open, extreme).pluck('id'), await db.tasks.count()]).toEqual([
      ['e'],
      5,
    ]);
  });

  withReadings('reads a boolean, a bigint and a time from the text of a filter', async (db) => {
    await db.readings.createMany([
      { id: 'a', valid: true, total: 9007199254740993n, at: new Date(0) },
      { id: 'b', valid: false, total: 9007199254740992n, at: new Date(1000) },
    ]);
    const list = db.make(ReadingList);
    const found = async (input: string) => ids((await list.filter(input)).data).join('');
    expect([
      await found('valid=On'),
      await found('valid=0'),
      await found('total=9007199254740993'),
      await found('at=1970-01-01T00:00:01Z'),
    ]).toEqual([...'abab']);
    for (const input of ['valid=maybe', 'total=1.5', 'at=soon']) {
      expect(await failure(() => list.filter(input))).toBeInstanceOf(ValidationError);
    }
  });

  it('filters straight from a URL or a form', async (db) => {
    await seed(db);
    const list = db.make(TaskList);
    const found = async (input: Parameters<TaskList['filter']>[0]) =>
      ids((await list.filter(input)).data).join('');
    expect(await found('?status=open&votes=3&votes=0&project_id=&unknown=1')).toBe('eca');
    expect(await found(new URL('http://localhost/tasks?sort=-votes,title&page=2&perPage=2'))).toBe(
      'ac',
    );
    expect([
      await found({ search: 'E', sort: 'title' }),
      await found({ tag: 'x' }),
      await found('search=%25'),
    ]).toEqual(['be', 'c', '']);
    expect(await found('sort=title&direction=DESC')).toBe(await found('sort=-title'));
    const form = new FormData();
    form.set('sort', 'meta; drop table tasks');
    form.set('page', '-4');
    expect(await found(form)).toBe('edcba');
    expect((await list.filter('perPage=9999')).perPage).toBe(20);
    expect(await failure(() => list.filter('votes=many'))).toBeInstanceOf(ValidationError);
    expect([(await list.toggleStatus('a')).status, (await list.toggleStatus('a')).status]).toEqual([
      'done',
      'open',
    ]);
  });

  it('obeys the search, order, limit and trash of a filter function', async (db) => {
    await seed(db);
    expect([
      await db.tasks.countWhere((query) => query.search('ant')),
      await db.tasks.pluckWhere('id', (query) => query.where('votes', 3).orderByDesc('id')),
      await db.tasks.deleteWhere((query) => query.search('ant')),
      await db.tasks.deleteWhere((query) => query.where('status', 'done').limit(1)),
      await db.tasks.pluckWhere('id', (query) => query.onlyTrashed()),
    ]).toEqual([1, ['c', 'a'], 1, 1, ['a', 'b']]);
    const blank = await failure(() => db.tasks.deleteWhere((query) => query.search(' ')));
    expect(blank).toBeInstanceOf(QueryError);
  });

  it('creates with the values in place of the attributes that they repeat', async (db) => {
    const made = await db.tasks.updateOrCreate(
      { title: 'Old', votes: 1 },
      { title: 'New', votes: undefined },
    );
    expect(made).toMatchObject({ title: 'New', votes: 1 });
  });

  it('refuses an argument that it would ignore, and a missing callback or list', async (db) => {
    await seed(db);
    const call = (target: object, name: string, ...args: unknown[]) =>
      failure(() => Reflect.get(target, name).apply(target, args));
    for (const error of [
      await call(db.tasks, 'count', { status: 'done' }),
      await call(db.tasks, 'findAll', { status: 'done' }),
      await call(db.tasks, 'first', { status: 'done' }),
      await call(db.tasks, 'findBy', 'title', '>', 'A'),
      await call(db.tasks, 'findAllBy', 'title', '>', 'A'),
      await call(db.tasks, 'chunk', 10),
      await call(db, 'transaction'),
      await call(db, 'withoutEvents'),
    ]) {
      expect(error).toBeInstanceOf(QueryError);
    }
    const tasks = (await db.projects.findByIdOrFail('p1')).tasks();
    expect(await call(tasks, 'saveMany')).toBeInstanceOf(ValidationError);
  });

  it('destroys each of several ids, and never takes an id for a whole query', async (db) => {
    await seed(db);
    expect(await db.tasks.destroy('a', 'b')).toBe(2);
    // @ts-expect-error
    expect(await failure(() => db.tasks.query().delete('c'))).toBeInstanceOf(QueryError);
    expect(await db.tasks.pluck('id')).toEqual([...'cde']);
  });
}
