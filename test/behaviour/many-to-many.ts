import { defineSchema, field, model, pivot, ValidationError } from 'holdfast';
import { failure, ids, type Kit } from './kit.js';
import { seed, type Tracker, tracker } from './tracker.js';

const [team_id, user_id] = [field.ref('teams'), field.ref('users')];
class User extends model('users', {}) {}
class Seat extends pivot('seats', { team_id, user_id, added_by: user_id.nullable() }) {}
class Ask extends pivot('asks', { added_by: user_id.nullable(), team_id, user_id }) {}
class Team extends model('teams', {}) {
  members() {
    return this.belongsToMany(User, Seat);
  }
  invited() {
    return this.belongsToMany(User, Ask);
  }
}

async function labelled(db: Tracker) {
  await seed(db);
  await db.labels.createMany([...'wxyz'].map((id) => ({ id, name: `label ${id}` })));
  return db.tasks.findByIdOrFail('a');
}

export function manyToMany({ on, expect }: Kit): void {
  const it = on(tracker);

  it('keeps the values of pivot, parent and target apart', async (db) => {
    const task = await labelled(db);
    await task.labels().attach('x', { name: 'on the pivot' });
    const eager = await db.labels.query().with('tasks.labels').findOrFail('x');
    for (const label of [
      await task.labels().firstOrFail(),
      eager.loaded.tasks[0]!.loaded.labels[0]!,
    ]) {
      expect([label.id, label.name, label.pivot.name, label.pivot.task_id]).toEqual([
        'x',
        'label x',
        'on the pivot',
        'a',
      ]);
      expect(label.pivot.id).toBe((await db.labelTask.first())!.id);
      expect(label.pivot.created_at).toBeInstanceOf(Date);
    }
    const narrowed = await task.labels().withPivot('weight').firstOrFail();
    expect(narrowed.toJSON().pivot).toEqual({ task_id: 'a', label_id: 'x', weight: 1 });
  });

  it('attaches once, however often and from whichever side it is asked', async (db) => {
    const task = await labelled(db);
    const label = await db.labels.findByIdOrFail('x');
    await Promise.all([
      task.labels().attach(label),
      task.labels().attach('x'),
      label.tasks().attach(task),
    ]);
    await task.labels().attachMany(['x', 'y', 'y', 'z']);
    await task.labels().attachMany({ w: { weight: 4 } });
    expect(await db.labelTask.count()).toBe(4);
    expect([
      await task.labels().detach('x'),
      await task.labels().detachMany(['x', 'y']),
      await task.labels().detachMany([]),
    ]).toEqual([1, 1, 0]);
    // @ts-expect-error: untyped code can pass this.
    expect(await failure(() => task.labels().detach(undefined))).toMatchObject({
      code: 'undefined_value',
    });
    expect([await task.labels().detachAll(), await db.labels.count()]).toEqual([2, 4]);
  });

  it('detaches from a model that is deleted, and attaches nothing to it', async (db) => {
    const task = await labelled(db);
    await task.forceDelete();
    expect([await task.labels().detach('x'), await task.labels().detachAll()]).toEqual([0, 0]);
    expect(await failure(() => task.labels().attach('x'))).toMatchObject({ code: 'unsaved_model' });
  });

  it('syncs and toggles, and reports only real changes', async (db) => {
    const task = await labelled(db);
    const other = await db.tasks.findByIdOrFail('b');
    await other.labels().attach(['w', 'x']);
    const labels = task.labels();
    expect(await labels.sync(['w', 'x', 'y'])).toEqual({
      attached: ['w', 'x', 'y'],
      detached: [],
      updated: [],
    });
    expect(await labels.sync({ x: { weight: 1 }, y: { weight: 2 }, z: {} })).toEqual({
      attached: ['z'],
      detached: ['w'],
      updated: ['y'],
    });
    expect(await labels.syncWithoutDetaching(['w', 'y'])).toEqual({
      attached: ['w'],
      detached: [],
      updated: [],
    });
    expect([
      await labels.updatePivot('x', { weight: 3 }),
      await labels.updatePivot('x', { weight: 3 }),
    ]).toEqual([1, 0]);
    await labels.detach('z');
    expect(await labels.toggle(['w', 'z'])).toEqual({ attached: ['z'], detached: ['w'] });
    expect(ids(await labels.orderByPivot('weight', 'desc').get())).toEqual([...'xyz']);
    expect(await failure(() => labels.sync({ w: { weight: 0.5 } }))).toBeInstanceOf(
      ValidationError,
    );
    expect([await labels.count(), await other.labels().pluck('id')]).toEqual([3, ['w', 'x']]);
  });

  it('narrows reads and writes by the pivot', async (db) => {
    const task = await labelled(db);
    await task.labels().attach({ w: { weight: 1 }, x: { weight: 5 }, y: { weight: 9 } });
    const heavy = task.labels().wherePivot('weight', '>', 2);
    expect(await heavy.where('id', 'x').orWhere('id', 'w').pluck('id')).toEqual(['x']);
    expect(
      await db.tasks
        .query()
        .whereHas('labels', (q) => q.wherePivot('weight', 9))
        .pluck('id'),
    ).toEqual(['a']);
    expect(await task.labels().wherePivotIn('weight', [1, 9]).pluck('id')).toEqual(['w', 'y']);
    expect((await heavy.sync(['x'])).detached).toEqual(['y']);
    expect(await task.labels().pluck('id')).toEqual(['w', 'x']);
  });

  it('drops pivot rows with either of their ends', async (db) => {
    const task = await labelled(db);
    await task.labels().attach(['w', 'x']);
    await db.labels.delete('w');
    expect(await db.labelTask.pluck('label_id')).toEqual(['x']);
    await db.projects.delete('p1');
    expect(await db.labelTask.count()).toBe(0);
  });

  it('shares a polymorphic pivot between types', async (db) => {
    const task = await labelled(db);
    const project = await db.projects.create({ id: 'a', name: 'Same id' });
    await task.tags().attach(['w', 'x']);
    await project.tags().attach(['x', 'y']);
    await task.tags().sync(['w']);
    expect([await task.tags().pluck('id'), ids((await project.load('tags')).loaded.tags)]).toEqual([
      ['w'],
      ['x', 'y'],
    ]);
    const labels = await db.labels.query().with('projects').get();
    expect(labels.map(({ loaded }) => ids(loaded.projects))).toEqual([[], ['a'], ['a'], []]);
  });

  it('detaches nothing in a sync that is told not to', async (db) => {
    const task = await labelled(db);
    await task.labels().attach('x');
    expect(await task.labels().sync(['y'], false)).toEqual({
      attached: ['y'],
      detached: [],
      updated: [],
    });
  });

  it('creates a related model and its pivot row, both or neither', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    const label = await task.labels().create({ name: 'new' }, { weight: 3 });
    await failure(() => task.labels().create({ name: 'lost' }, { weight: 0.5 }));
    await label.update({ name: 'renamed' });
    const stored = await task.labels().firstOrFail();
    expect([await db.labels.pluck('name'), stored.pivot.weight]).toEqual([['renamed'], 3]);
  });

  const withThirdKey = on(
    defineSchema({ version: 1, models: { users: User, teams: Team, seats: Seat, asks: Ask } }),
  );

  withThirdKey('keeps a pivot row when a row that is not one of its ends goes', async (db) => {
    await db.users.createMany([{ id: 'ann' }, { id: 'boss' }]);
    const team = await db.teams.create({});
    await team.members().attach('ann', { added_by: 'boss' });
    await db.users.delete('boss');
    expect(await db.seats.count()).toBe(1);
    await db.users.delete('ann');
    expect(await db.seats.count()).toBe(0);
  });

  withThirdKey('refuses to attach a pair whose identity another pair has', async (db) => {
    const team = await db.teams.create({});
    expect(await failure(() => team.invited().attach(['ann', 'bob']))).toMatchObject({
      code: 'unique_violation',
      fields: ['added_by', 'team_id'],
    });
  });
}
