import { ids, type Kit } from './kit.js';
import { seed, type Tracker, tracker } from './tracker.js';

async function labelled(db: Tracker) {
  await seed(db);
  await db.labels.createMany(['red', 'rose', 'big', 'new'].map((id) => ({ id, name: id })));
  const task = await db.tasks.findOrFail('a');
  await task.labels().attach(['red', 'rose', 'big']);
  const colours = task.labels().whereLike('name', 'r%');
  return { task, colours, left: () => task.labels().pluck('id') };
}

export function narrowedRelations({ on, expect }: Kit): void {
  const it = on(tracker);

  it('syncs only the pairs that a filtered relation gives', async (db) => {
    const { colours, left } = await labelled(db);
    expect(await colours.sync(['red', 'big'])).toEqual({
      attached: [],
      detached: ['rose'],
      updated: [],
    });
    expect((await colours.sync([])).detached).toEqual(['red']);
    expect(await left()).toEqual(['big']);
  });

  it('detaches, toggles and updates only those pairs', async (db) => {
    const { task, colours, left } = await labelled(db);
    expect(await colours.updatePivot(['red', 'big'], { weight: 5 })).toBe(1);
    expect(await task.labels().wherePivot('weight', 5).pluck('id')).toEqual(['red']);
    expect(await colours.detach(['red', 'big'])).toBe(1);
    expect(await colours.toggle(['rose', 'big', 'new'])).toEqual({
      attached: ['new'],
      detached: ['rose'],
    });
    expect(await left()).toEqual(['big', 'new']);
  });

  it('counts a criterion, a limit and the trash as filters', async (db) => {
    const { task, left } = await labelled(db);
    expect(
      await task
        .labels()
        .matching((all) => all.where('name', 'red'))
        .detachAll(),
    ).toBe(1);
    expect(await task.labels().orderByDesc('name').limit(1).detachAll()).toBe(1);
    expect(await left()).toEqual(['big']);
    const tasks = (await db.labels.findOrFail('big')).tasks();
    await tasks.attach(['b', 'c']);
    await db.tasks.destroy(['b', 'c']);
    expect(await tasks.onlyTrashed().detach(['a', 'b'])).toBe(1);
    expect((await tasks.sync([])).detached).toEqual(['a', 'c']);
  });

  it('looks only at the one row of a to-one relation', async (db) => {
    await seed(db);
    await db.steps.createMany([
      { task_id: 'a', text: 'y' },
      { task_id: 'b', text: 'x' },
      { task_id: 'd', text: 'y' },
    ]);
    const all = db.projects.query();
    const open = all.whereHas('topTask', (task) => task.where('status', 'open'));
    expect(ids(await open.get())).toEqual([]);
    expect(
      ids(await all.whereDoesntHave('topTask', (task) => task.where('votes', 3)).get()),
    ).toEqual(['p1', 'p2', 'p3']);
    expect(
      ids(await all.whereHas('topTask.steps', (step) => step.where('text', 'y')).get()),
    ).toEqual(['p2']);
    expect(ids(await all.whereHas('firstStep', (step) => step.where('text', 'y')).get())).toEqual([
      'p2',
    ]);
    expect(await all.withCount('topTask').pluck('topTask_count')).toEqual([1, 1, 0]);
    expect(await all.withSum('topTask', 'votes').pluck('topTask_sum_votes')).toEqual([5, 9, 0]);
    await db.tasks.delete('b');
    expect(ids(await open.get())).toEqual(['p1']);
  });
}
