import { defineSchema, field, model } from 'holdfast';
import { countQueries } from '../../src/tools/testing/count-queries.js';
import { ids, type Kit } from './kit.js';
import { seed, Task, tracker } from './tracker.js';

class Shelf extends model('shelves', {}, { timestamps: false }) {
  books() {
    return this.hasMany(Book);
  }
}

class Book extends model(
  'books',
  { shelf_id: field.ref('shelves') },
  { timestamps: false, with: ['shelf'] },
) {
  shelf() {
    return this.belongsTo(Shelf);
  }
}

export function eagerLoading({ on, expect }: Kit): void {
  const it = on(tracker);
  const withShelves = on(defineSchema({ version: 1, models: { shelves: Shelf, books: Book } }));

  it('loads nested paths with one query for each relation', async (db) => {
    await seed(db);
    await db.steps.create({ id: 's', task_id: 'b', text: 'S' });
    const counter = countQueries(db);
    const projects = await db.projects.query().with('tasks.steps', 'tasks.project').get();
    expect(projects.map(({ loaded }) => ids(loaded.tasks))).toEqual([[...'abc'], ['d'], []]);
    const bee = projects[0]!.loaded.tasks[1]!;
    expect([ids(bee.loaded.steps), (await bee.project().first())?.name]).toEqual([['s'], 'One']);
    expect(counter.count).toBe(4);
    expect(bee.toJSON()).toMatchObject({
      title: 'Bee',
      steps: [{ id: 's' }],
      project: { name: 'One' },
    });
    bee.project_id = 'p2';
    expect((await bee.project().first())?.name).toBe('Two');
  });

  it('constrains a load, and applies its limit to each parent', async (db) => {
    await seed(db);
    const loaded = async (query: { get(): Promise<{ loaded: { tasks: Task[] } }[]> }) =>
      (await query.get()).map(({ loaded }) => ids(loaded.tasks).join(''));
    const all = db.projects.query();
    expect(await loaded(all.with('tasks', (q) => q.orderByDesc('title').limit(2)))).toEqual([
      'cb',
      'd',
      '',
    ]);
    expect(await loaded(all.with('tasks', (q) => q.offset(1)))).toEqual(['bc', '', '']);
    expect(
      await loaded(all.with({ tasks: (q) => q.where('votes', 5).orWhere('votes', 0) })),
    ).toEqual(['b', '', '']);
    expect((await all.with('topTask').get()).map(({ loaded }) => loaded.topTask?.id)).toEqual([
      'b',
      'd',
      undefined,
    ]);
  });

  it('loads a morphTo with one query for each type', async (db) => {
    await seed(db);
    const owners = [
      ['tasks', 'a'],
      ['projects', 'p2'],
      ['tasks', 'd'],
      ['tasks', 'gone'],
    ];
    await db.comments.createMany(
      owners.map(([commentable_type, commentable_id]) => ({
        commentable_type,
        commentable_id,
        body: '',
      })),
    );
    const counter = countQueries(db);
    const found = (await db.comments.query().with('commentable').get()).map(
      ({ loaded }) => loaded.commentable,
    );
    expect(found.map((owner) => (owner instanceof Task ? owner.title : owner?.name))).toEqual([
      'Ant',
      'Two',
      'Dog',
      undefined,
    ]);
    expect(counter.count).toBe(3);
    expect(await db.comments.query().has('commentable').count()).toBe(3);
  });

  it('loads later, and again on refresh', async (db) => {
    await seed(db);
    const project = await (await db.projects.findByIdOrFail('p2')).load('tasks');
    await project.tasks().create({ id: 'f', title: 'F' });
    expect(ids(project.loaded.tasks)).toEqual(['d']);
    expect(ids((await project.refresh()).loaded.tasks)).toEqual(['d', 'f']);
  });

  withShelves('loads by default what the model asks for, until told not to', async (db) => {
    await (await db.shelves.create({ id: 's' })).books().create({});
    expect((await db.books.first())!.loaded).toMatchObject({ shelf: { id: 's' } });
    expect((await db.books.query().without('shelf').first())!.loaded).toEqual({});
  });

  withShelves('loads for 40,000 parents, and filters by 40,000 values', async (db) => {
    const keys = Array.from({ length: 40_000 }, (_, at) => `${100_000 + at}`);
    await db.shelves.createMany(keys.map((id) => ({ id })));
    await db.books.createMany(
      keys.filter((_, at) => at % 10 === 9).map((id) => ({ id, shelf_id: id })),
    );
    const counter = countQueries(db);
    const shelves = await db.shelves
      .query()
      .whereIn('id', keys)
      .with('books', (q) => q.without('shelf'))
      .get();
    const wrong = shelves.filter(
      ({ id, loaded }, at) => `${ids(loaded.books)}` !== (at % 10 === 9 ? id : ''),
    );
    expect([shelves.length, wrong.length, counter.count]).toEqual([40_000, 0, 2]);
  });
}
