import { ModelNotFoundError, QueryError } from 'holdfast';
import { failure, ids, type Kit } from './kit.js';
import { seed, tracker } from './tracker.js';

export function results({ on, expect }: Kit): void {
  const it = on(tracker);

  it('orders with nulls first and the id for ties, and bounds the rows', async (db) => {
    await seed(db);
    const all = db.tasks.query();
    expect(await all.orderBy('votes').pluck('id')).toEqual([...'eacbd']);
    expect(await all.orderBy('budget').pluck('id')).toEqual([...'ceabd']);
    expect(await all.orderBy('status').orderByDesc('title').pluck('id')).toEqual([...'dbeca']);
    expect([await all.limit(0).get(), await all.limit(0).first()]).toEqual([[], null]);
    expect(await all.offset(1).pluck('id')).toEqual([...'bcde']);
    expect([
      await all.offset(3).limit(5).count(),
      await all.orderByDesc('votes').limit(2).sum('votes'),
    ]).toEqual([2, 14]);
    expect(await failure(() => all.where('votes', 99).firstOrFail())).toBeInstanceOf(
      ModelNotFoundError,
    );
    expect(await failure(() => all.findOrFail('none'))).toMatchObject({
      table: 'tasks',
      id: 'none',
    });
  });

  it('orders text by code point', async (db) => {
    const names = ['B', 'Z', 'a', 'a b', 'ab', 'é', '\uffee', '😀'];
    await db.projects.createMany(names.toReversed().map((name) => ({ name })));
    expect(await db.projects.query().orderBy('name').pluck('name')).toEqual(names);
  });

  it('aggregates, with 0 for the sum of no rows and null for the rest', async (db) => {
    await seed(db);
    const figures = (query: ReturnType<typeof db.tasks.query>) =>
      Promise.all([
        query.count(),
        query.sum('votes'),
        query.avg('votes'),
        query.min('title'),
        query.max('budget'),
        query.sum('budget'),
        query.exists(),
      ]);
    expect(await figures(db.tasks.query())).toEqual([5, 20, 4, 'Ant', '10.00', '10.30', true]);
    expect(await figures(db.tasks.query().where('votes', 99))).toEqual([
      0,
      0,
      null,
      null,
      null,
      '0.00',
      false,
    ]);
    expect(await db.tasks.query().where('project_id', 'p1').avg('budget')).toBeCloseTo(0.15, 12);
    expect(await db.tasks.max('created_at')).toBeInstanceOf(Date);
  });

  it('selects plain rows, distinct values and groups', async (db) => {
    await seed(db);
    const all = db.tasks.query();
    expect(await all.select('title', { cost: 'budget' }).first()).toStrictEqual({
      title: 'Ant',
      cost: '0.10',
    });
    expect(await failure(() => all.with('project').select('id').get())).toBeInstanceOf(QueryError);
    expect(await all.distinct().orderBy('votes').pluck('votes')).toEqual([0, 3, 5, 9]);
    expect(await all.select('status').distinct().count()).toBe(2);
    const groups = all
      .select('project_id', { n: { count: '*' }, total: { sum: 'budget' } })
      .groupBy('project_id');
    expect(await groups.having('total', '>', '0.00').orderByDesc('total').get()).toEqual([
      { project_id: 'p2', n: 1, total: '10.00' },
      { project_id: 'p1', n: 3, total: '0.30' },
    ]);
    expect(await groups.paginate(1, 1)).toMatchObject({
      total: 3,
      data: [{ project_id: null, n: 1, total: '0.00' }],
    });
  });

  it('pages through rows that share a sort value, each once', async (db) => {
    const all = await db.tasks.createMany(
      Array.from({ length: 23 }, (_, at) => ({
        title: 'Same',
        votes: at % 2,
        budget: at % 3 ? null : at % 2,
      })),
    );
    const query = db.tasks.query();
    for (const ordered of [
      query,
      query.orderBy('title'),
      query.orderByDesc('budget').orderBy('votes'),
      query.orderBy('budget'),
      query.search('same'),
    ]) {
      const expected = await ordered.pluck('id');
      const [numbered, cursored]: string[][] = [[], []];
      let cursor: string | null = null;
      for (let page = 1; page <= 5; page++) {
        numbered!.push(...ids((await ordered.paginate(page, 5)).data));
        const next = await ordered.cursorPaginate(5, cursor);
        cursored!.push(...ids(next.data));
        cursor = next.nextCursor as string | null;
      }
      expect([numbered, cursored, cursor]).toEqual([expected, expected, null]);
      expect(expected.toSorted()).toEqual(ids(all));
    }
    expect(await query.paginate(2)).toMatchObject({
      total: 23,
      perPage: 15,
      currentPage: 2,
      lastPage: 2,
      from: 16,
      to: 23,
    });
    expect(await query.paginate(3)).toMatchObject({ data: [], from: null, to: null });
    const { nextCursor } = await query.cursorPaginate(5);
    expect(
      await failure(() => query.orderBy('votes').cursorPaginate(5, nextCursor)),
    ).toBeInstanceOf(QueryError);
    expect(await failure(() => query.cursorPaginate(5, 'nonsense'))).toBeInstanceOf(QueryError);
    expect(await failure(() => query.paginate(0))).toBeInstanceOf(QueryError);
  });

  it('skips nothing when rows are written while chunking', async (db) => {
    await seed(db);
    for (const query of [db.tasks.query(), db.tasks.query().orderBy('votes')]) {
      await db.tasks.query().update({ status: 'open' });
      const seen: string[] = [];
      await query.where('status', 'open').chunk(2, async (tasks) => {
        seen.push(...ids(tasks));
        for (const task of tasks) await task.update({ status: 'done', votes: task.votes + 100 });
      });
      expect(seen.toSorted()).toEqual([...'abcde']);
    }
    const sizes: number[] = [];
    await db.tasks.chunk(2, (tasks) => sizes.push(tasks.length) < 2);
    expect(sizes).toEqual([2, 2]);
    const lazy: string[] = [];
    for await (const task of db.tasks.query().orderByDesc('id').lazy(2)) lazy.push(task.id);
    expect(lazy).toEqual([...'edcba']);
  });

  it('writes in bulk, within an order and a limit too', async (db) => {
    await seed(db);
    const all = db.tasks.query();
    expect(await all.where('status', 'open').update({ budget: 1.5 })).toBe(3);
    expect(await all.orderByDesc('votes').limit(2).increment('votes', 10, { title: 'Top' })).toBe(
      2,
    );
    expect(await all.where('title', 'Top').decrement('budget', '0.05')).toBe(2);
    expect(await all.search('eel').delete()).toBe(1);
    expect(await all.select('votes', 'budget').get()).toEqual([
      { votes: 3, budget: '1.50' },
      { votes: 15, budget: '0.15' },
      { votes: 3, budget: '1.50' },
      { votes: 19, budget: '9.95' },
    ]);
  });

  it('binds values in raw SQL and in the SQL that it shows', async (db) => {
    const title = "'); drop table tasks; --";
    await db.tasks.create({ title });
    expect(await db.raw`select count(*) as n from tasks where title = ${title}`).toEqual([
      { n: 1 },
    ]);
    expect(await failure(() => db.raw`select nothing from nowhere`)).toBeInstanceOf(QueryError);
    const query = db.tasks.query().where('title', title);
    const { sql, bindings } = await query.toSQL();
    expect([sql.includes('"tasks"'), sql.includes('drop'), bindings.includes(title)]).toEqual([
      true,
      false,
      true,
    ]);
    expect((await query.explain()).join()).toMatch(/scan/i);
  });

  it('lets a selected name outrank its column in having, an order and a result', async (db) => {
    await seed(db);
    const totals = db.tasks
      .query()
      .select('status', { votes: { sum: 'votes' } })
      .groupBy('status');
    expect(await totals.having('votes', '>', 5).orderBy('votes').pluck('votes')).toEqual([6, 14]);
    expect(await totals.where('votes', '<', 9).min('votes')).toBe(5);
    const ungrouped = await failure(() => totals.having('title', 'Ant').get());
    expect(ungrouped).toMatchObject({ code: 'invalid_query' });
  });
}
