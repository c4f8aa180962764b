import { ValidationError } from 'holdfast';
import { failure, ids, type Kit } from './kit.js';
import { seed, type Tracker, tracker } from './tracker.js';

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
    expect(await failure(() => task.labels().detach(undefined as never))).toMatchObject({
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
}
