import { defineSchema, field, ModelNotFoundError, model, QueryError } from 'holdfast';
import { z } from 'zod';
import { failure, ids, type Kit } from './kit.js';
import { findingOrCreating, relationClauses, singleRelations } from './relation-forms.js';
import { touches } from './touches.js';
import { seed, Task, tracker } from './tracker.js';

class Country extends model('countries', { code: z.string() }) {
  people() {
    return this.hasMany(Person, 'born_in', 'code');
  }
  letters() {
    return this.hasManyThrough(Letter, Person, 'born_in', 'sender', 'code', 'id');
  }
  notes() {
    return this.morphMany(Note, 'about');
  }
}

class Person extends model('people', {
  born_in: z.string().nullable(),
  country_id: z.string().nullable(),
}) {
  birthplace() {
    return this.belongsTo(Country, 'born_in', 'code');
  }
  country() {
    return this.belongsTo(Country);
  }
  received() {
    return this.hasMany(Letter, 'addressee');
  }
}

class Letter extends model('letters', {
  sender: field.ref('people'),
  addressee: field.ref('people'),
}) {}

class Note extends model('notes', field.morph('about')) {
  about() {
    return this.morphTo('about', { land: Country, human: Person });
  }
}

export function relations(kit: Kit): void {
  const { on, expect } = kit;
  kit.describe('clauses', () => relationClauses(kit));
  kit.describe('finding or creating', () => findingOrCreating(kit));
  kit.describe('to one row', () => singleRelations(kit));
  kit.describe('touches', () => touches(kit));

  const it = on(tracker);
  const withKeys = on(
    defineSchema({
      version: 1,
      models: { countries: Country, people: Person, letters: Letter, notes: Note },
    }),
  );

  it('reads children and parents, and keeps orWhere inside the relation', async (db) => {
    await seed(db);
    const project = await db.projects.findByIdOrFail('p1');
    expect(ids(await project.tasks().get())).toEqual([...'abc']);
    expect(await project.tasks().where('id', 'a').orWhere('status', 'done').pluck('id')).toEqual([
      ...'ab',
    ]);
    expect((await project.topTask().first())?.id).toBe('b');
    const [dog, eel] = await db.tasks.findMany(['d', 'e']);
    expect([(await dog!.project().first())?.name, await eel!.project().first()]).toEqual([
      'Two',
      null,
    ]);
  });

  it('creates and saves children under their parent', async (db) => {
    await seed(db);
    const project = await db.projects.findByIdOrFail('p3');
    await project.tasks().create({ id: 'f', title: 'F', project_id: 'p1' });
    await project.tasks().createMany([{ id: 'g', title: 'G' }]);
    await project.tasks().save(new Task({ id: 'h', title: 'H' }));
    await project.tasks().save(await db.tasks.findByIdOrFail('e'));
    expect(await db.tasks.pluckWhere('id', { project_id: 'p3' })).toEqual([...'efgh']);
    const unsaved = db.projects.make({ name: 'Draft' });
    expect(await failure(() => unsaved.tasks().create({ title: 'I' }))).toBeInstanceOf(QueryError);
  });

  it('associates and dissociates without saving', async (db) => {
    await seed(db);
    const task = await db.tasks.query().with('project').findOrFail('a');
    task.project().associate(await db.projects.findByIdOrFail('p2'));
    expect([task.project_id, task.loaded.project?.name, (await task.fresh())?.project_id]).toEqual([
      'p2',
      'Two',
      'p1',
    ]);
    await task.project().dissociate().save();
    expect([task.loaded.project, (await task.fresh())?.project_id]).toEqual([null, null]);
    // @ts-expect-error: untyped code can pass this.
    expect(await failure(() => task.project().associate(task))).toBeInstanceOf(QueryError);
  });

  it('serializes models whose relations lead back to each other', async (db) => {
    await seed(db);
    const project = await db.projects.query().with('topTask.project').findOrFail('p1');
    project.loaded.topTask?.project().associate(project);
    const json = JSON.parse(JSON.stringify(project));
    expect(Object.keys(json.topTask.project)).toEqual(['id', 'name', 'created_at', 'updated_at']);
    expect(project.toJSON()).toEqual(json);
  });

  it('reaches through a middle table, but not through its trash', async (db) => {
    await seed(db);
    await db.steps.createMany(
      [...'abcd'].map((task_id, at) => ({ id: `s${task_id}`, task_id, text: `${9 - at}` })),
    );
    await db.tasks.delete('c');
    const [one, two, three] = await db.projects
      .query()
      .with('steps', 'firstStep')
      .withCount('steps')
      .get();
    expect([ids(await one!.steps().get()), ids(one!.loaded.steps), ids(two!.loaded.steps)]).toEqual(
      [['sa', 'sb'], ['sa', 'sb'], ['sd']],
    );
    expect([one!.loaded.firstStep?.id, three!.loaded.firstStep, one!.steps_count]).toEqual([
      'sb',
      null,
      2,
    ]);
    expect([await one!.steps().delete(), await db.steps.pluck('id')]).toEqual([2, ['sc', 'sd']]);
  });

  it('tells the children of a morph apart by their type', async (db) => {
    const project = await db.projects.create({ id: 'same', name: 'P' });
    const task = await db.tasks.create({ id: 'same', title: 'T' });
    await project.comments().createMany([{ body: 'p1' }, { body: 'p2' }]);
    const comment = await task.comments().create({ body: 't1' });
    expect([comment.commentable_type, await project.comments().pluck('body')]).toEqual([
      'tasks',
      ['p1', 'p2'],
    ]);
    expect((await project.lastComment().first())?.body).toBe('p2');
    expect(await comment.commentable().first()).toBeInstanceOf(Task);
    await comment.commentable().associate(project).save();
    expect([
      await task.comments().count(),
      (await project.load('lastComment')).loaded.lastComment?.body,
    ]).toEqual([0, 't1']);
  });

  it('gives null for an empty morphTo, and names a type that it does not know', async (db) => {
    const empty = await db.comments.create({ body: 'A' });
    expect([
      await empty.commentable().first(),
      (await empty.load('commentable')).loaded.commentable,
    ]).toEqual([null, null]);
    const odd = await db.comments.create({
      body: 'B',
      commentable_type: 'videos',
      commentable_id: '1',
    });
    for (const work of [
      () => odd.commentable().first(),
      () => db.comments.query().with('commentable').get(),
    ]) {
      expect((await failure(work)).message).toContain('"videos"');
    }
  });

  it('narrows one target of a morphTo, and reaches a trashed one when asked', async (db) => {
    await seed(db);
    const onTask = await (await db.tasks.findByIdOrFail('a')).comments().create({ body: 'A' });
    const onProject = await (await db.projects.findByIdOrFail('p1'))
      .comments()
      .create({ body: 'B' });
    const narrowed = (comment: typeof onTask, id: string) =>
      comment
        .commentable()
        .constrain(Task, (query) => query.where('id', id))
        .first();
    expect([
      (await narrowed(onTask, 'a'))?.id,
      await narrowed(onTask, 'b'),
      (await narrowed(onProject, 'b'))?.id,
    ]).toEqual(['a', null, 'p1']);
    await db.tasks.delete('a');
    expect(await failure(() => onTask.commentable().firstOrFail())).toBeInstanceOf(
      ModelNotFoundError,
    );
    expect((await onTask.commentable().withTrashed().firstOrFail()).id).toBe('a');
  });

  it('dissociates a morphTo without saving', async (db) => {
    await seed(db);
    const comment = await (await db.tasks.findByIdOrFail('a')).comments().create({ body: 'A' });
    comment.commentable().dissociate();
    expect(await db.comments.pluck('commentable_id')).toEqual(['a']);
    await comment.save();
    const stored = await db.comments.findByIdOrFail(comment.id);
    expect([stored.commentable_type, stored.commentable_id]).toEqual([null, null]);
  });

  it('loads a path through a morphTo on the targets that have it', async (db) => {
    await seed(db);
    await (await db.tasks.findByIdOrFail('a')).comments().create({ body: 'A' });
    await (await db.projects.findByIdOrFail('p2')).comments().create({ body: 'B' });
    const comments = db.comments.query().orderBy('body');
    expect(
      (await comments.with('commentable.project').get()).map((each) => each.toJSON()),
    ).toMatchObject([
      { commentable: { id: 'a', project: { name: 'One' } } },
      { commentable: { id: 'p2' } },
    ]);
    // @ts-expect-error: untyped code can pass this.
    expect(await failure(() => comments.with('commentable.nothing').get())).toBeInstanceOf(
      QueryError,
    );
  });

  it('filters and orders by what is related', async (db) => {
    await seed(db);
    await db.steps.create({ task_id: 'd', text: 'S' });
    const all = db.projects.query();
    expect([await all.has('tasks').pluck('id'), await all.doesntHave('tasks').pluck('id')]).toEqual(
      [['p1', 'p2'], ['p3']],
    );
    expect([
      await all.has('tasks', '<', 2).pluck('id'),
      await all.has('tasks.steps').pluck('id'),
    ]).toEqual([['p2', 'p3'], ['p2']]);
    expect(
      await all.whereHas('tasks', (q) => q.where('votes', 9).orWhere('votes', 0)).pluck('id'),
    ).toEqual(['p2']);
    expect(
      await all
        .where('id', 'p3')
        .orWhereHas('tasks', (q) => q.where('votes', 5))
        .pluck('id'),
    ).toEqual(['p1', 'p3']);
    expect(
      await all.whereDoesntHave('tasks', (q) => q.where('status', 'open')).pluck('id'),
    ).toEqual(['p2', 'p3']);
    await db.tasks.delete('c');
    const counted = all
      .withCount('tasks')
      .withCount('tasks as done', (q) => q.where('status', 'done'))
      .withSum('tasks', 'budget');
    const figures = (await counted.orderBy('tasks_count').get()).map((p) => [
      p.id,
      p.tasks_count,
      p.done,
      p.tasks_sum_budget,
    ]);
    expect(figures).toEqual([
      ['p3', 0, 0, '0.00'],
      ['p2', 1, 1, '10.00'],
      ['p1', 2, 1, '0.30'],
    ]);
    expect(await counted.where('tasks_count', '>', 1).pluck('id')).toEqual(['p1']);
  });

  it('takes no built-in method for a relation', async (db) => {
    await seed(db);
    for (const name of ['delete', 'constructor', 'tusks', 'tasks.forceDelete']) {
      expect(
        (
          await failure(() =>
            db.projects
              .query()
              .with(name as never)
              .get(),
          )
        ).code,
      ).toBe('unknown_relation');
    }
    expect([await db.projects.count(), await db.tasks.count()]).toEqual([3, 5]);
  });

  withKeys('follows keys that are named, and a map of morph types', async (db) => {
    const france = await db.countries.create({ id: 'c1', code: 'FR' });
    const ann = await france.people().create({ id: 'ann' });
    await db.people.create({ id: 'bob', country_id: 'c1' });
    await db.letters.createMany([
      { id: 'out', sender: 'ann', addressee: 'bob' },
      { id: 'in', sender: 'bob', addressee: 'ann' },
    ]);
    expect([
      ann.born_in,
      await ann.received().pluck('id'),
      await france.letters().pluck('id'),
    ]).toEqual(['FR', ['in'], ['out']]);
    const people = await db.people.query().with('birthplace', 'country').get();
    expect(people.map(({ loaded }) => [loaded.birthplace?.id, loaded.country?.id])).toEqual([
      ['c1', undefined],
      [undefined, 'c1'],
    ]);
    const note = await france.notes().create({});
    expect([note.about_type, france.is(await note.about().first())]).toEqual(['land', true]);
  });

  it('takes fewer than one at the end of a path for none along all of it', async (db) => {
    await seed(db);
    await db.steps.create({ task_id: 'a', text: 'First' });
    expect(await db.projects.query().has('tasks.steps', '<', 1).pluck('id')).toEqual(['p2', 'p3']);
  });
}
