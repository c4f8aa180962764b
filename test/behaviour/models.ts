import {
  defineSchema,
  field,
  ModelNotFoundError,
  mixin,
  model,
  resource,
  ValidationError,
} from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';
import { Project, seed, type Task, tracker } from './tracker.js';

const Archivable = mixin(
  { archived: z.boolean().default(false) },
  (Base) =>
    class extends Base {
      archive() {
        return this.update({ archived: true });
      }
    },
);

class Account extends Archivable(
  model(
    'accounts',
    {
      ...Archivable.fields,
      email: z.string(),
      password: z.string().nullable(),
      key: field.bytes().nullable(),
      big: z.bigint().default(5n),
    },
    {
      timestamps: { createdAt: 'joined', updatedAt: false },
      hidden: ['password'],
      appends: ['domain'],
      mutators: { email: (email) => email.toLowerCase() },
    },
  ),
) {
  get domain() {
    return this.email.split('@')[1];
  }
}

class Tag extends model(
  'tags',
  { name: z.string(), colour: z.string().nullable() },
  { identity: ['name'], timestamps: false },
) {}

export function models({ on, expect }: Kit): void {
  const it = on(tracker);
  const withOptions = on(defineSchema({ version: 1, models: { accounts: Account, tags: Tag } }));

  it('gives a new model a time-ordered id, its defaults and its timestamps', async (db) => {
    const [first, second] = [
      await db.tasks.create({ title: 'A' }),
      await db.tasks.create({ title: 'B' }),
    ];
    expect(first.id).toMatch(
      /^[0-9a-f]{8}-[0-9a-f]{4}-7[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/,
    );
    expect(first.id < second.id).toBe(true);
    expect(first).toMatchObject({
      status: 'open',
      votes: 0,
      budget: null,
      deleted_at: null,
      wasRecentlyCreated: true,
    });
    expect(first.updated_at).toEqual(first.created_at);
    expect(first.meta).not.toBe(second.meta);
    expect({ ...(await first.fresh()) }).toEqual({ ...first });
  });

  it('tracks what is unsaved and what the last save changed', async (db) => {
    const old = new Date(1000);
    const task = await db.tasks.create({ title: 'A', created_at: old, updated_at: old });
    task.fill({ title: 'B', votes: 0 });
    expect([task.isDirty(), task.isDirty('title'), task.isDirty('votes')]).toEqual([
      true,
      true,
      false,
    ]);
    expect([task.getDirty(), task.getOriginal('title')]).toEqual([{ title: 'B' }, 'A']);
    await task.save();
    expect([task.isDirty(), task.wasChanged('title'), task.wasChanged('votes')]).toEqual([
      false,
      true,
      false,
    ]);
    expect(task.getChanges()).toEqual({ title: 'B', updated_at: task.updated_at });
    expect(task.getPrevious()).toEqual({ title: 'A', updated_at: old });
    expect([task.created_at, task.updated_at > old]).toEqual([old, true]);
    await task.save();
    expect(task.wasChanged()).toBe(false);
  });

  it('writes only the changed fields, so two copies of a row keep both edits', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    const copy = await db.tasks.findByIdOrFail(task.id);
    await task.update({ title: 'B' });
    await copy.update({ status: 'done' });
    expect(await task.refresh()).toMatchObject({ title: 'B', status: 'done' });
    expect([
      task.is(copy),
      task.is(await db.projects.create({ id: task.id, name: 'P' })),
      task.is(null),
    ]).toEqual([true, false, false]);
  });

  it('makes one row of overlapping saves of a new model', async (db) => {
    const task = db.tasks.make({ title: 'A' });
    const saves = [task.save(), task.save(), task.update({ title: 'B' })];
    expect([await Promise.all(saves), await db.tasks.pluck('title')]).toEqual([
      [true, true, true],
      ['B'],
    ]);
  });

  it('keeps an edit dirty that is made while a save is under way', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    const saving = task.update({ title: 'B' });
    task.title = 'C';
    await saving;
    expect([task.getDirty(), await db.tasks.pluck('title')]).toEqual([{ title: 'C' }, ['B']]);
  });

  it('adds increments up in the database, and saves no other edit with them', async (db) => {
    const task = await db.tasks.create({ title: 'A', votes: 1 });
    const stale = await db.tasks.findByIdOrFail(task.id);
    await task.increment('votes', 5);
    stale.title = 'Unsaved';
    await stale.decrement('votes', 2, { status: 'done' });
    await stale.increment('budget', '0.10');
    await stale.increment('budget', 0.2);
    expect(stale).toMatchObject({ votes: 4, budget: '0.30' });
    expect(stale.getDirty()).toEqual({ title: 'Unsaved' });
    expect(await task.fresh()).toMatchObject({
      title: 'A',
      votes: 4,
      status: 'done',
      budget: '0.30',
    });
    expect(await failure(() => task.increment('votes', 0.5))).toBeInstanceOf(ValidationError);
  });

  it('replicates into an unsaved copy that shares nothing', async (db) => {
    const task = await db.tasks.create({ title: 'A', votes: 2, meta: { tags: ['x'] } });
    const copy = await task.replicate({ title: 'B' });
    copy.meta.tags.push('y');
    expect([copy.$exists, copy.is(task), task.meta.tags, await db.tasks.count()]).toEqual([
      false,
      false,
      ['x'],
      1,
    ]);
    await copy.save();
    expect(await copy.fresh()).toMatchObject({ title: 'B', votes: 2, meta: { tags: ['x', 'y'] } });
  });

  it('says so when the row of a model has gone, and never changes an id', async (db) => {
    const project = await db.projects.create({ name: 'P' });
    expect(await failure(() => db.projects.update(project.id, { id: 'other' }))).toBeInstanceOf(
      ValidationError,
    );
    await db.projects.delete(project.id);
    expect(await failure(() => project.update({ name: 'Q' }))).toBeInstanceOf(ModelNotFoundError);
    expect(await failure(() => project.refresh())).toBeInstanceOf(ModelNotFoundError);
    expect([await project.fresh(), await project.delete()]).toEqual([null, false]);
  });

  it('saves a model that was made with new, once it has a database', async (db) => {
    const project = new Project({ name: 'Draft' });
    expect((await failure(() => project.save())).code).toBe('unbound_model');
    expect(await db.projects.save(project)).toBe(true);
    expect(await db.projects.pluck('name')).toEqual(['Draft']);
  });

  it('transforms models with conditions, loaded relations and list metadata', async (db) => {
    await seed(db);
    const projects = resource((project: Project) => ({ name: project.name }));
    const tasks = resource((task: Task, { when, whenLoaded }) => ({
      title: task.title,
      budget: when(task.status === 'done', task.budget),
      project: whenLoaded('project', projects),
    }));
    expect(tasks(await db.tasks.findByIdOrFail('a'))).toStrictEqual({ title: 'Ant' });
    expect(tasks.collection(await db.tasks.query().with('project').paginate(2, 3))).toStrictEqual({
      data: [
        { title: 'Dog', budget: '10.00', project: { name: 'Two' } },
        { title: 'Eel', project: null },
      ],
      meta: { total: 5, perPage: 3, currentPage: 2, lastPage: 2, from: 4, to: 5 },
    });
  });

  withOptions(
    'applies mutators, accessors and mixins, and serialises as the options say',
    async (db) => {
      const account = await db.accounts.create({
        id: 'a',
        email: 'A@X.org',
        password: 'p',
        joined: new Date(0),
        key: Uint8Array.of(1, 2),
      });
      expect(account.email).toBe('a@x.org');
      account.email = 'B@Y.org';
      expect(account.domain).toBe('y.org');
      await account.archive();
      expect(JSON.parse(JSON.stringify(await account.fresh()))).toEqual({
        id: 'a',
        archived: true,
        email: 'b@y.org',
        key: 'AQI=',
        big: '5',
        joined: '1970-01-01T00:00:00.000Z',
        domain: 'y.org',
      });
    },
  );

  withOptions(
    'makes one row of two creates with one identity, and overwrites nothing',
    async (db) => {
      const first = await db.tags.create({ name: 'bug', colour: 'red' });
      const second = await db.tags.create({ name: 'bug', colour: 'blue' });
      const [third] = await db.tags.createMany([{ name: 'bug' }, { name: 'idea' }]);
      expect([{ ...second }, { ...third }]).toEqual(
        [1, 2].map(() => ({ id: first.id, name: 'bug', colour: 'red' })),
      );
      expect(await db.tags.count()).toBe(2);
      expect(await failure(() => first.update({ name: 'other' }))).toBeInstanceOf(ValidationError);
    },
  );
}
