import { faker } from '@faker-js/faker/locale/en';
import { CancelledError, type Handle, ValidationError } from 'holdfast';
import { defineFactory, type Factory, runSeeders, seedFactories } from 'holdfast/testing';
import { describe, expect, it } from 'vitest';
import { Comment, Label, type Models, Note, Project, Task } from '../app/app-schema.js';
import { backends } from '../app/backends.js';

const projects = defineFactory(Project, ({ sequence }) => ({ name: `Project ${sequence}` }));
const labels = defineFactory(Label, ({ sequence }) => ({ name: `label ${sequence}` }));
const comments = defineFactory(Comment, { body: 'Hello' });
const tasks = defineFactory(
  Task,
  ({ sequence }) => ({ project_id: projects, title: `Task ${sequence}` }),
  { done: { status: 'done' }, loud: (_context, { title }) => ({ title: `${title}!` }) },
);

describe.each(backends)('factories on $name', ({ open }) => {
  it('lay states and then values over the defaults, and leave the factory as it was', async () => {
    const { db } = await open();
    const task = await tasks
      .state('done')
      .state('loud')
      .state({ votes: 1 })
      .create(db, { votes: 2 });
    const plain = await tasks.create(db);
    expect(await db.tasks.find(task.id)).toMatchObject({
      title: 'Task 1!',
      status: 'done',
      votes: 2,
    });
    expect(plain).toMatchObject({ title: 'Task 2', status: 'open', votes: 0 });
  });

  it('make a list, with states in turn', async () => {
    const { db } = await open();
    const made = await tasks
      .count(3)
      .sequence('done', ({ index }) => ({ votes: index }))
      .create(db);
    expect(made.map(({ status, votes }) => status + votes)).toEqual(['done0', 'open1', 'done0']);
    expect(await tasks.count(0).for('project', projects).create(db)).toEqual([]);
    expect(await db.projects.count()).toBe(3);
  });

  it('give each model its own copy of a value, and ask for the database', async () => {
    const { db } = await open();
    const dated = tasks.state({ due_at: new Date(0) });
    (await dated.create(db)).due_at?.setTime(5);
    expect((await dated.create(db)).due_at).toEqual(new Date(0));
    // @ts-expect-error The database comes first.
    await expect(dated.create({})).rejects.toMatchObject({ code: 'invalid_factory' });
    const pivot = () => ({ note: 'a' });
    // @ts-expect-error Pivot values are an object.
    await expect(tasks.hasAttached('labels', labels, pivot).create(db)).rejects.toThrow(
      'an object',
    );
  });

  it('make models without saving them', async () => {
    const { db } = await open();
    const task = await tasks.make(db, { project_id: null });
    expect([await db.tasks.count(), await db.projects.count()]).toEqual([0, 0]);
    await task.save();
    expect(await db.tasks.query().pluck('title')).toEqual(['Task 1']);
  });

  it('give all rows one parent, in place of the default one', async () => {
    const { db } = await open();
    const [first] = await tasks.count(2).for('project', projects).create(db);
    const project = await db.projects.query().firstOrFail();
    await tasks.for('project', project).create(db);
    expect([await db.projects.count(), await project.tasks().count()]).toEqual([1, 3]);
    const comment = await comments.for('commentable', first as Task).create(db);
    expect((await comment.commentable().first())?.id).toBe(first?.id);
  });

  it('give each row children of its own, nested and polymorphic', async () => {
    const { db } = await open();
    const children = tasks.count(2).has('comments', comments.count(3));
    for (const project of await projects.count(2).has('tasks', children).create(db)) {
      const own = await project.tasks().with('comments').get();
      expect(own.map((task) => task.loaded.comments.length)).toEqual([3, 3]);
    }
    expect(await db.projects.count()).toBe(2);
  });

  it('attach new and existing models, with pivot values', async () => {
    const { db } = await open();
    const shared = await labels.create(db);
    await tasks
      .count(2)
      .hasAttached('labels', labels.count(2), { note: 'new' })
      .hasAttached('labels', shared)
      .create(db);
    expect(await db.labels.count()).toBe(5);
    const notes = await db.labelTask.query().orderBy('note').pluck('note');
    expect(notes).toEqual([null, null, 'new', 'new', 'new', 'new']);
  });

  it('run observers and afterCreating, and store nothing if one row fails', async () => {
    const { db } = await open();
    db.observe(Task, { creating: (task) => task.title !== 'spam' });
    const voted = await tasks.afterCreating((task) => task.update({ votes: 7 })).create(db);
    const failing = (title: string) => tasks.count(2).sequence({}, { title }).create(db);
    await expect(failing('spam')).rejects.toBeInstanceOf(CancelledError);
    await expect(failing('')).rejects.toBeInstanceOf(ValidationError);
    expect(await db.tasks.findAll()).toMatchObject([{ id: voted.id, votes: 7 }]);
    expect(await db.projects.count()).toBe(1);
  });

  it('repeat their values from a seed, with faker too, whatever else is made', async () => {
    const random = defineFactory(Task, ({ seed, int, pick }) => {
      faker.seed(seed);
      return { title: faker.lorem.words(3), votes: int(1, 3), status: pick(['open', 'done']) };
    });
    async function values(seed: number, others: number) {
      const { db } = await open();
      seedFactories(db, seed);
      await projects.count(others).create(db);
      const made = await random.count(30).make(db);
      return made.map(({ title, votes, status }) => ({ title, votes, status }));
    }
    const first = await values(7, 0);
    expect(await values(7, 2)).toEqual(first);
    expect(await values(8, 0)).not.toEqual(first);
    expect(new Set(first.map(({ votes }) => votes))).toEqual(new Set([1, 2, 3]));
  });

  it('say what is wrong with a state, count, relation or endless parent', async () => {
    const { db } = await open();
    // @ts-expect-error There is no such state.
    expect(() => tasks.state('gone')).toThrow('There are: done, loud');
    expect(() => tasks.count(1.5)).toThrow('whole number');
    // @ts-expect-error Values are given at once.
    await expect(tasks.create(db, async () => ({}))).rejects.toThrow('at once');
    // @ts-expect-error It is no parent.
    await expect(tasks.for('labels', labels).create(db)).rejects.toThrow('"labels"');
    await expect(projects.has('tasks', labels).create(db)).rejects.toThrow('no rows of "labels"');
    const notes: Factory<Note> = defineFactory(Note, () => ({ text: 'a', parent_id: notes }));
    await expect(notes.create(db)).rejects.toThrow('needs itself');
  });

  it('fill a database from seeders, in order and all or nothing', async () => {
    const { db } = await open();
    class TaskSeeder {
      async run(tx: Handle<Models>) {
        await tasks.for('project', await tx.projects.query().firstOrFail()).create(tx);
      }
    }
    const failing = runSeeders(db, (tx) => labels.create(tx), TaskSeeder);
    await expect(failing).rejects.toMatchObject({ code: 'not_found' });
    await runSeeders(db, (tx) => projects.create(tx), TaskSeeder);
    expect([await db.labels.count(), await db.tasks.count()]).toEqual([0, 1]);
  });
});
