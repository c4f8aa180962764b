import { defineSchema, field, model } from 'holdfast';
import { z } from 'zod';
import { countQueries } from '../../src/tools/testing/count-queries.js';
import { failure, ids, type Kit } from './kit.js';
import { Label, Project, seed, Task, type Tracker, tracker } from './tracker.js';

class Shop extends model('shops', { name: z.string(), parent_id: field.ref('shops').nullable() }) {
  sales() {
    return this.hasMany(Sale);
  }
  parent() {
    return this.belongsTo(Shop).withDefault({ name: 'None' });
  }
  largest() {
    return this.hasOne(Sale).ofMany('amount', 'max');
  }
  smallest() {
    return this.hasOne(Sale).ofMany('amount', 'min');
  }
  largestPaid() {
    return this.hasOne(Sale).ofMany({ amount: 'max', id: 'min' }, (q) => q.where('paid', true));
  }
  newest() {
    return this.hasOne(Sale).latestOfMany();
  }
  earliest() {
    return this.hasOne(Sale)
      .oldestOfMany()
      .withDefault((sale, shop) => {
        sale.amount = shop.id.length;
      });
  }
}

class Sale extends model(
  'sales',
  {
    shop_id: field.ref('shops').nullable(),
    amount: z.int().nullable(),
    paid: z.boolean().default(false),
  },
  { softDeletes: true },
) {
  shop() {
    return this.belongsTo(Shop).withDefault({ name: 'Online' });
  }
}

class Gauge extends model('gauges', { loadCount: z.int() }) {
  override loadMissing(factor: number, unit: string): string {
    return `${this.loadCount * factor}${unit}`;
  }
}

class Meter extends model('meters', { loadMissing: z.boolean() }) {
  override loadCount() {
    return 7;
  }
}

const shops = defineSchema({
  version: 1,
  models: { shops: Shop, sales: Sale, gauges: Gauge, meters: Meter },
});

async function commented(db: Tracker): Promise<void> {
  await seed(db);
  await db.comments.createMany([
    { id: 'ant', commentable_type: 'tasks', commentable_id: 'a', body: '' },
    { id: 'bee', commentable_type: 'tasks', commentable_id: 'b', body: '' },
    { id: 'none', body: '' },
    { id: 'one', commentable_type: 'projects', commentable_id: 'p1', body: '' },
  ]);
}

async function labelled(db: Tracker) {
  await seed(db);
  await db.labels.createMany([...'wxyz'].map((id) => ({ id, name: id })));
  const task = await db.tasks.findOrFail('a');
  await task.labels().attach({ w: { weight: 1 }, x: { weight: 2 }, y: { weight: 3 } });
  await (await db.tasks.findOrFail('b')).labels().attach('z', { weight: 3 });
  return task;
}

const refusal = async (work: () => unknown) => (await failure(work)).message;

export function relationClauses({ on, expect }: Kit): void {
  const it = on(tracker);

  it('filters by one comparison of a relation', async (db) => {
    await seed(db);
    const [projects, tasks] = [db.projects.query(), db.tasks.query()];
    expect(await projects.whereRelation('tasks', 'votes', '>', 5).pluck('id')).toEqual(['p2']);
    expect(await tasks.whereRelation('project.tasks', 'title', 'Bee').pluck('id')).toEqual([
      ...'abc',
    ]);
    const either = tasks.where('id', 'e').orWhereRelation('project', (q) => q.where('name', 'Two'));
    expect(await either.pluck('id')).toEqual(['d', 'e']);
    // @ts-expect-error: a comparison needs its value.
    expect((await failure(() => projects.whereRelation('tasks', 'votes'))).name).toBe('QueryError');
  });

  it("filters by a morph's owner, among the given types", async (db) => {
    await commented(db);
    const all = db.comments.query();
    const done = all.whereHasMorph('commentable', [Task], (q) => q.where('status', 'done'));
    expect(await done.pluck('id')).toEqual(['bee']);
    expect(await done.orWhereHasMorph('commentable', Project).pluck('id')).toEqual(['bee', 'one']);
    const each = all.whereHasMorph('commentable', '*', (q, type) =>
      q.where('id', type === 'tasks' ? 'a' : 'p1'),
    );
    expect(await each.pluck('id')).toEqual(['ant', 'one']);
    const open = all.whereDoesntHaveMorph('commentable', Task, (q) => q.where('status', 'done'));
    expect(await open.pluck('id')).toEqual(['ant']);
    expect(await all.whereHasMorph('commentable', []).count()).toBe(0);
    // @ts-expect-error: a label is no target of this morph.
    expect(await refusal(() => all.whereHasMorph('commentable', Label))).toMatch(
      /lists tasks, projects/,
    );
    expect(await refusal(() => db.tasks.query().whereHasMorph('project', '*'))).toMatch(
      /whereHas\(\)/,
    );
  });

  it('filters and loads by one callback', async (db) => {
    await seed(db);
    const found = await db.projects
      .query()
      .withWhereHas('tasks', (q) => q.where('votes', 3))
      .get();
    expect(found.map(({ id, loaded }) => [id, ids(loaded.tasks)])).toEqual([['p1', ['a', 'c']]]);
  });

  it('adds averages, extremes and existence, which later clauses can use', async (db) => {
    await seed(db);
    const query = db.projects
      .query()
      .withAvg('tasks', 'budget')
      .withMin('tasks', 'title')
      .withMax('tasks as top', 'budget', (q) => q.where('votes', '<', 5))
      .withExists('tasks', 'comments');
    const values = (await query.get()).map((project) => [
      project.tasks_avg_budget,
      project.tasks_min_title,
      project.top,
      project.tasks_exists,
      project.comments_exists,
    ]);
    expect(values).toEqual([
      [0.15, 'Ant', '0.10', true, false],
      [10, 'Dog', null, true, false],
      [null, null, null, false, false],
    ]);
    expect(await query.where('tasks_exists', true).pluck('id')).toEqual(['p1', 'p2']);
    expect(await query.orderBy('tasks_exists').pluck('id')).toEqual(['p3', 'p1', 'p2']);
    expect(await query.where('tasks_avg_budget', '>', 1).pluck('id')).toEqual(['p2']);
  });

  it('joins filters of the pivot by OR, within the parent', async (db) => {
    const task = await labelled(db);
    const ends = task.labels().wherePivot('weight', 1).orWherePivot('weight', '>', 2);
    expect(await ends.pluck('id')).toEqual(['w', 'y']);
    expect(await ends.wherePivot('weight', '>', 5).pluck('id')).toEqual(['w']);
    expect(await task.labels().where('name', 'x').orWherePivot('weight', 3).pluck('id')).toEqual([
      'x',
      'y',
    ]);
    const { loaded } = await task.load('labels', (q) =>
      q.wherePivot('weight', 2).orWherePivot('weight', 3),
    );
    expect(ids(loaded.labels)).toEqual(['x', 'y']);
    expect((await ends.sync([])).detached).toEqual(['w', 'y']);
    expect(await db.labelTask.pluck('label_id').then((left) => left.sort())).toEqual(['x', 'z']);
  });

  it('loads lists of nested paths, and relations for a fresh copy', async (db) => {
    await seed(db);
    const ant = await db.tasks
      .query()
      .with({ project: ['tasks', 'comments'] })
      .findOrFail('a');
    expect(ids(ant.loaded.project?.loaded.tasks ?? [])).toEqual([...'abc']);
    expect(ant.loaded.project?.loaded.comments).toEqual([]);
    expect((await ant.fresh('steps'))?.loaded).toEqual({ steps: [] });
    expect((await ant.fresh())?.loaded).toEqual({});
  });

  it('associates by id, and refuses that for a morph', async (db) => {
    await commented(db);
    const ant = await db.tasks.query().with('project').findOrFail('a');
    await ant.project().associate('p2').save();
    expect([ant.loaded, (await ant.project().first())?.name]).toEqual([{}, 'Two']);
    const comment = await db.comments.findOrFail('ant');
    // @ts-expect-error: an id has no type.
    expect(await refusal(() => comment.commentable().associate('b'))).toMatch(/Pass the model/);
  });

  it('counts relations of a model in one query, as often as asked', async (db) => {
    await commented(db);
    const project = await db.projects.query().withCount('tasks').findOrFail('p1');
    await db.tasks.delete('c');
    const counter = countQueries(db);
    const counted = await project.loadCount('tasks', 'comments as notes');
    expect([counted.tasks_count, counted.notes, counter.count]).toEqual([2, 1, 1]);
    const done = await project.loadCount('tasks as done', (q) => q.where('status', 'done'));
    expect([done.done, done.toJSON()]).toMatchObject([1, { tasks_count: 2, notes: 1, done: 1 }]);
    expect(project.isDirty()).toBe(false);
    const unsaved = db.projects.make({ name: 'Draft' });
    expect((await failure(() => unsaved.loadCount('tasks'))).message).toContain('Save it first');
  });

  it('loads only what is missing along a path', async (db) => {
    await commented(db);
    const project = await db.projects
      .query()
      .with('tasks', (q) => q.limit(2))
      .findOrFail('p1');
    const [first] = project.loaded.tasks;
    const counter = countQueries(db);
    const { loaded } = await project.loadMissing('tasks.comments', 'steps');
    await project.loadMissing('tasks.comments', 'tasks');
    expect(counter.queries).toEqual(['select comments', 'select steps']);
    expect(loaded.tasks.map((task) => ids(task.loaded.comments))).toEqual([['ant'], ['bee']]);
    expect(loaded.tasks[0]).toBe(first);
    // @ts-expect-error: there is no such relation.
    expect((await failure(() => project.loadMissing('tasks.notes'))).code).toBe('unknown_relation');
  });

  it("gives a loaded relation's rows as they are stored, after any write", async (db) => {
    await seed(db);
    const project = await db.projects.query().with('tasks').findOrFail('p1');
    const titles = async () => (await project.tasks().get()).map(({ title }) => title);
    Object.assign(project.loaded.tasks.reverse()[0] ?? {}, { title: 'Unsaved' });
    expect(await titles()).toEqual(['Ant', 'Bee', 'Cat']);
    await db.transaction(async (tx) => {
      const inside = await tx.projects.query().with('tasks').findOrFail('p1');
      await tx.tasks.delete('b');
      expect(ids(await inside.tasks().get())).toEqual(['a', 'c']);
    });
    expect(await titles()).toEqual(['Ant', 'Cat']);
  });
}

export function findingOrCreating({ on, expect }: Kit): void {
  const it = on(tracker);

  it('finds within a query, and else creates', async (db) => {
    await seed(db);
    const done = db.tasks.query().where('status', 'done').orWhere('votes', 0);
    expect((await done.firstOrCreate({ title: 'Eel' }, { votes: 1 })).id).toBe('e');
    expect((await done.updateOrCreate({ title: 'Bee' }, { votes: 6 })).id).toBe('b');
    const made = await done.firstOrCreate({ title: 'Ant' }, { votes: 1 });
    const unsaved = await done.firstOrNew({ title: 'Fox' }, { votes: 2 });
    expect([made.wasRecentlyCreated, unsaved.$exists, unsaved.votes]).toEqual([true, false, 2]);
    expect(await db.tasks.query().orderBy('votes').pluck('votes')).toEqual([0, 1, 3, 3, 6, 9]);
    expect(await refusal(() => db.tasks.query().updateOrCreate({}, { votes: 1 }))).toMatch(/empty/);
    expect(await refusal(() => done.select('title').firstOrNew({ title: 'Ant' }))).toMatch(
      /select/,
    );
  });

  it("sets a relation's keys, and makes one row for overlapping calls", async (db) => {
    await seed(db);
    const project = await db.projects.query().with('topTask').findOrFail('p3');
    const calls = [1, 2, 3].map((votes) =>
      project.tasks().updateOrCreate({ title: 'Ant' }, { votes }),
    );
    expect(new Set(ids(await Promise.all(calls))).size).toBe(1);
    expect(await project.tasks().pluck('title')).toEqual(['Ant']);
    expect((await project.topTask().firstOrCreate({}, { title: 'Other' })).title).toBe('Ant');
    const keys = { commentable_type: 'projects', commentable_id: 'p3', body: 'Hi' };
    expect(await project.comments().firstOrNew({ body: 'Hi' })).toMatchObject(keys);
    expect(await project.lastComment().updateOrCreate({}, { body: 'Hi' })).toMatchObject(keys);
    expect(await db.comments.count()).toBe(1);
  });

  it('attaches a row that is in the table, or a new one', async (db) => {
    const task = await labelled(db);
    const labels = task.labels();
    expect((await labels.firstOrCreate({ name: 'x' }, {}, { weight: 9 })).pivot.weight).toBe(2);
    const unattached = await labels.firstOrNew({ name: 'z' });
    expect([unattached.id, unattached.pivot.$exists, await labels.count()]).toEqual([
      'z',
      false,
      3,
    ]);
    const found = await labels.updateOrCreate({ name: 'z' }, { name: 'zed' }, { weight: 9 });
    expect([found.id, found.name, found.pivot.weight]).toEqual(['z', 'zed', 9]);
    await Promise.all([1, 2, 3].map(() => labels.firstOrCreate({ name: 'new' })));
    expect(await labels.orderBy('name').pluck('name')).toEqual(['new', 'w', 'x', 'y', 'zed']);
    const other = await db.tasks.findOrFail('c');
    expect((await other.labels().firstOrCreate({}, { name: 'own' })).name).toBe('own');
  });

  it('creates nothing if the attach fails, or the relation cannot create', async (db) => {
    const task = await labelled(db);
    const bad = await failure(() =>
      task.labels().firstOrCreate({ name: 'new' }, {}, { weight: 0.5 }),
    );
    expect([bad.name, await db.labels.count()]).toEqual(['ValidationError', 4]);
    expect(await refusal(() => task.project().firstOrCreate({ name: 'New' }))).toMatch(/associate/);
    const project = await db.projects.findOrFail('p1');
    expect(await refusal(() => project.steps().firstOrNew({ text: 'a' }))).toMatch(/in between/);
  });
}

export function singleRelations({ on, expect }: Kit): void {
  const plain = on(shops);
  const it: typeof plain = (name, run) =>
    plain(name, async (db) => {
      await db.shops.createMany(['bare', 'big', 'small'].map((id) => ({ id, name: id })));
      const sale = (
        id: string,
        shop_id: string | null,
        amount: number | null,
        day: number,
        paid = false,
      ) => ({ id, shop_id, amount, paid, created_at: new Date(Date.UTC(2020, 0, day)) });
      await db.sales.createMany([
        sale('a', 'big', 5, 3, true),
        sale('b', 'big', 9, 1),
        sale('c', 'big', 9, 2),
        sale('d', 'big', null, 4),
        sale('e', 'big', 5, 1, true),
        sale('f', 'small', 1, 9),
        sale('g', null, 2, 9),
        sale('h', 'big', 99, 9),
      ]);
      await db.sales.delete('h');
      await run(db);
    });

  it('chooses one of many for each parent, loaded or not', async (db) => {
    const names = ['largest', 'smallest', 'largestPaid', 'newest'] as const;
    const all = await db.shops
      .query()
      .with(...names)
      .get();
    const expected = [
      [undefined, undefined, undefined, undefined],
      ['c', 'e', 'a', 'd'],
      ['f', 'f', undefined, 'f'],
    ];
    expect(all.map(({ loaded }) => names.map((name) => loaded[name]?.id))).toEqual(expected);
    const big = await db.shops.findOrFail('big');
    const asked = await Promise.all(
      [...names, 'earliest' as const].map((name) => big[name]().first()),
    );
    expect(asked.map((sale) => sale?.id)).toEqual(['c', 'e', 'a', 'd', 'b']);
    expect((await big.largest().withTrashed().first())?.id).toBe('h');
  });

  it('applies later filters, counts and writes to the chosen row alone', async (db) => {
    const big = await db.shops.findOrFail('big');
    expect(await big.largest().where('paid', true).first()).toBeNull();
    expect(ids(await big.largest().where('id', 'x').orWhere('amount', '>', 0).get())).toEqual([
      'c',
    ]);
    const all = db.shops.query();
    expect(await all.whereRelation('largest', 'amount', '<', 9).pluck('id')).toEqual(['small']);
    expect(await all.withSum('largest', 'amount').pluck('largest_sum_amount')).toEqual([0, 9, 1]);
    expect(await all.orderBy('largest.amount').pluck('id')).toEqual(['bare', 'small', 'big']);
    expect(await big.largest().delete()).toBe(1);
    expect((await big.largest().first())?.id).toBe('b');
  });

  plain('agrees with a plain reference on generated rows', async (db) => {
    let state = 14;
    const roll = (sides: number) => {
      state = (state * 48271) % 2147483647;
      return state % sides;
    };
    const names = Array.from({ length: 30 }, (_, at) => `s${at + 10}`);
    const rows = Array.from({ length: 120 }, (_, at) => ({
      id: `r${at + 100}`,
      shop_id: `s${roll(32) + 10}`,
      amount: roll(4) ? roll(6) : null,
      paid: !roll(2),
      deleted_at: roll(5) ? null : new Date(0),
    }));
    await db.shops.createMany(names.map((id) => ({ id, name: id })));
    await db.sales.createMany(rows);
    for (let least = 0; least < 6; least++) {
      const expected = names.flatMap((id) => {
        const own = rows.filter((row) => row.shop_id === id && !row.deleted_at);
        const amounts = own.flatMap(({ amount }) => amount ?? []);
        const top = Math.max(...amounts);
        if (top < least) return [];
        const largest = own.findLast(({ amount }) => amount === top);
        return [[id, largest?.id, Math.min(...amounts), own.some(({ paid }) => paid)]];
      });
      const found = await db.shops
        .query()
        .withWhereHas('largest', (q) => q.where('amount', '>=', least))
        .withMin('sales', 'amount')
        .withExists('sales', (q) => q.where('paid', true))
        .get();
      expect(expected.length).toBeGreaterThan(0);
      expect(
        found.map((shop) => [
          shop.id,
          shop.loaded.largest?.id,
          shop.sales_min_amount,
          shop.sales_exists,
        ]),
      ).toEqual(expected);
    }
  });

  it('refuses what ofMany and withDefault cannot mean', async (db) => {
    const big = await db.shops.findOrFail('big');
    // @ts-expect-error: this relation has many rows.
    expect(await refusal(() => big.sales().latestOfMany())).toMatch(/hasOne/);
    // @ts-expect-error: this relation has many rows.
    expect(await refusal(() => big.sales().withDefault())).toMatch(/hasOne/);
    // @ts-expect-error: no row has the sum.
    expect(await refusal(() => big.hasOne(Sale).ofMany('amount', 'sum'))).toMatch(/'max' or 'min'/);
    expect(await refusal(() => big.hasOne(Sale).orderBy('paid').ofMany('amount'))).toMatch(/order/);
  });

  it('gives an unsaved default in place of a missing row', async (db) => {
    const sale = await db.sales.query().with('shop.sales', 'shop.parent').findOrFail('g');
    const { shop } = sale.loaded;
    expect([shop.name, shop.$exists, shop.loaded.sales]).toEqual(['Online', false, []]);
    expect([shop.loaded.parent.name, (await sale.shop().first()).name]).toEqual(['None', 'Online']);
    expect((await failure(() => sale.shop().firstOrFail())).name).toBe('ModelNotFoundError');
    expect(await db.sales.query().doesntHave('shop').pluck('id')).toEqual(['g']);

    const [bare, big] = await db.shops.query().with('earliest').get();
    expect(big?.loaded.earliest.id).toBe('b');
    expect(bare?.loaded.earliest).toMatchObject({ shop_id: 'bare', amount: 4 });
    await bare?.loaded.earliest.save();
    expect(await bare?.sales().pluck('amount')).toEqual([4]);
  });

  it("lets a model's own field or method be called loadCount or loadMissing", async (db) => {
    const gauge = await db.gauges.create({ loadCount: 2 });
    gauge.loadCount = 3;
    const meter = await db.meters.create({ loadMissing: true });
    expect([gauge.loadMissing(2, 'kg'), meter.loadCount(), meter.loadMissing]).toEqual([
      '6kg',
      7,
      true,
    ]);
  });
}
