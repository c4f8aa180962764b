import { defineEvent } from 'holdfast';
import { failure, type Kit } from './kit.js';
import { Task, tracker } from './tracker.js';

export function overlappingWrites({ on, expect }: Kit): void {
  const it = on(tracker);

  it('stores the last of two overlapping updates, also one that undoes the first', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    await Promise.all([task.update({ status: 'done' }), task.update({ status: 'open' })]);
    expect([await db.tasks.pluck('status'), task.isDirty()]).toEqual([['open'], false]);
    await Promise.all([task.delete(), task.restore()]);
    expect([await db.tasks.count(), task.trashed()]).toEqual([1, false]);
  });

  it('stores the values of an update, whatever the model last saw', async (db) => {
    const task = await db.tasks.create({ title: 'A', budget: 1, meta: { tags: ['x'] } });
    const values = { title: 'A', budget: 1, meta: { tags: ['x'] }, due_at: null };
    const disturb = () =>
      db.tasks.update(task.id, {
        title: 'B',
        budget: 2,
        meta: { tags: [] },
        due_at: new Date(),
        status: 'done',
      });
    const stored = { ...values, budget: '1.00', status: 'done' };
    await disturb();
    await task.update(values);
    expect([await task.fresh(), task.isDirty()]).toMatchObject([stored, false]);
    await disturb();
    await task.increment('votes', 1, values);
    expect(await task.fresh()).toMatchObject(stored);

    const heard: unknown[] = [];
    db.observe(Task, { updated: (it) => void heard.push(it.getPrevious().title) });
    await db.tasks.query().update({ title: 'C' });
    await task.update({ title: 'A' });
    await task.update({ title: 'A' });
    expect(heard).toEqual(['C']);
    await db.tasks.forceDelete(task.id);
    expect(await failure(() => task.update({ title: 'A' }))).toMatchObject({ code: 'not_found' });
  });

  it('moves a child back to the parent that its model still names', async (db) => {
    const project = await db.projects.create({ name: 'One' });
    const task = await project.tasks().create({ title: 'A' });
    await db.tasks.update(task.id, { project_id: null });
    await project.tasks().save(task);
    expect(await project.tasks().count()).toBe(1);
  });

  for (const event of ['creating', 'saving']) {
    it(`makes one row of a second save during a slow ${event} hook`, async (db) => {
      const task = db.tasks.make({ title: 'A' });
      const heard: string[] = [];
      let release!: () => void;
      const released = new Promise<void>((resolve) => (release = resolve));
      const entered = new Promise<void>((resolve) => {
        db.observe(Task, {
          [event]: () => {
            resolve();
            return released;
          },
        });
      });
      db.observe(Task, {
        creating: () => heard.push('creating'),
        created: () => heard.push('created'),
      });
      const first = task.save();
      await entered;
      const second = task.update({ votes: 2 });
      release();
      expect(await Promise.all([first, second])).toEqual([true, true]);
      expect([await db.tasks.pluck('votes'), heard]).toEqual([[2], ['creating', 'created']]);
      expect(await task.update({ votes: 3 })).toBe(true);
    });
  }

  it('makes one row when a creating hook awaits a save of its own model', async (db) => {
    db.observe(Task, { creating: (task) => task.saveQuietly() });
    await db.tasks.create({ title: 'A' });
    expect(await db.tasks.count()).toBe(1);
  });

  it('never turns an increment under way into an assignment', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    await db.tasks.update(task.id, { votes: 100 });
    await Promise.all([
      task.increment('votes'),
      task.increment('votes'),
      task.update({ title: 'B' }),
    ]);
    expect([await db.tasks.pluck('votes'), task.votes, task.isDirty()]).toEqual([
      [102],
      102,
      false,
    ]);
    await Promise.all([
      task.increment('votes'),
      task.update({ votes: 0 }),
      task.increment('votes'),
    ]);
    expect(await db.tasks.pluck('votes')).toEqual([1]);
  });

  it('deletes a model whose first save is under way', async (db) => {
    const task = db.tasks.make({ title: 'A' });
    expect(await Promise.all([task.save(), task.forceDelete()])).toEqual([true, true]);
    expect(await db.tasks.query().withTrashed().count()).toBe(0);
  });

  it('stores no waiting write of a transaction that was rolled back', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    let writes: Promise<unknown> | undefined;
    await failure(() =>
      db.transaction((tx) => {
        writes = Promise.allSettled([...'BCD'].map((title) => tx.use(task).update({ title })));
        throw new Error('Undo.');
      }),
    );
    await writes;
    expect(await db.tasks.pluck('title')).toEqual(['A']);
  });

  it('lets what runs after the commit write the model whose write awaits it', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    const Renamed = defineEvent('renamed', { afterCommit: true });
    db.observe(Task, { updated: (it, tx) => it.wasChanged('title') && tx.dispatch(Renamed) });
    db.listen(Renamed, () => task.increment('votes'));
    await Promise.all([task.update({ title: 'B' }), task.save()]);
    expect(await task.fresh()).toMatchObject({ title: 'B', votes: 1 });
  });

  it('restores a row that went to the trash after its model was read', async (db) => {
    const task = await db.tasks.create({ title: 'A' });
    await db.tasks.delete(task.id);
    expect([await task.restore(), await db.tasks.count()]).toEqual([true, 1]);
    await db.tasks.forceDelete(task.id);
    expect(await task.restore()).toBe(false);
  });

  it('remembers what a save did when one of its hooks saves again unobserved', async (db) => {
    const stop = db.observe(Task, { created: (task) => task.update({ votes: 1 }) });
    const task = await db.tasks.firstOrCreate({ title: 'A' });
    expect(task.wasRecentlyCreated).toBe(true);
    stop();
    const heard: boolean[] = [];
    db.observe(Task, {
      updated: (task) => task.fill({ votes: 2 }).saveQuietly(),
      saved: (task) => heard.push(task.wasChanged('status')),
    });
    await task.update({ status: 'done' });
    expect(heard).toEqual([true]);
  });
}
