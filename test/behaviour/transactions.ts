import { CancelledError } from 'holdfast';
import { failure, type Kit } from './kit.js';
import { Task, tracker } from './tracker.js';

const EVENTS =
  'retrieved saving saved creating created updating updated deleting trashed deleted restoring restored forceDeleting forceDeleted replicating';

export function transactions({ on, expect }: Kit): void {
  const it = on(tracker);
  const boom = new Error('boom');

  it('neither stores nor announces the writes of a transaction that throws', async (db) => {
    const heard: string[] = [];
    db.observe(Task, { created: ({ title }) => void heard.push(title) }, { afterCommit: true });
    const work = db.transaction(async (tx) => {
      await tx.tasks.create({ title: 'A' });
      await tx.tasks.create({ title: 'B' });
      throw boom;
    });
    expect(await failure(() => work)).toBe(boom);
    expect(await db.transaction(async (tx) => (await tx.tasks.create({ title: 'C' })).title)).toBe(
      'C',
    );
    expect([await db.tasks.pluck('title'), heard]).toEqual([['C'], ['C']]);
  });

  it('undoes a savepoint alone, and goes on after a failed statement', async (db) => {
    await db.transaction(async (tx) => {
      await tx.labels.create({ name: 'a' });
      await failure(() =>
        tx.transaction(async (inner) => {
          await inner.labels.create({ name: 'b' });
          throw boom;
        }),
      );
      await failure(() => tx.labels.createMany([{ name: 'c' }, { name: 'a' }]));
      await tx.transaction((inner) => inner.labels.create({ name: 'd' }));
    });
    expect(await db.labels.pluck('name')).toEqual(['a', 'd']);
  });

  it('restores the saved state on a rollback, so that a retried save writes', async (db) => {
    const stored = await db.tasks.create({ title: 'A' });
    const draft = db.tasks.make({ title: 'New' });
    await failure(() =>
      db.transaction(async (tx) => {
        await tx.use(stored).update({ title: 'B' });
        await tx.use(draft).save();
        throw boom;
      }),
    );
    expect([stored.isDirty('title'), draft.$exists]).toEqual([true, false]);
    await stored.save();
    await draft.save();
    expect(await db.tasks.pluck('title')).toEqual(['B', 'New']);
  });

  it('lets a model outlive its transaction', async (db) => {
    const task = await db.transaction((tx) => tx.tasks.create({ title: 'A' }));
    await task.steps().create({ text: 'S' });
    expect([
      await task.update({ votes: 1 }),
      await db.tasks.sum('votes'),
      await db.steps.count(),
    ]).toEqual([true, 1, 1]);
  });

  it('fires the events of each operation in order, and none for mass writes', async (db) => {
    const heard: string[] = [];
    db.observe(
      Task,
      Object.fromEntries(EVENTS.split(' ').map((event) => [event, () => void heard.push(event)])),
    );
    const during = async (work: () => unknown) => {
      await work();
      return heard.splice(0).join(' ');
    };
    const task = db.tasks.make({ title: 'A' });
    expect(await during(() => task.save())).toBe('saving creating created saved');
    expect(await during(() => task.update({ title: 'B' }))).toBe('saving updating updated saved');
    expect(await during(() => task.save())).toBe('saving saved');
    expect(await during(() => task.delete())).toBe('deleting trashed deleted');
    expect(await during(() => task.restore())).toBe(
      'restoring saving updating updated saved restored',
    );
    expect(await during(async () => (await task.fresh())!.replicate())).toBe(
      'retrieved replicating',
    );
    expect(await during(() => db.tasks.query().update({ votes: 1 }))).toBe('');
    expect(await during(() => db.tasks.upsert([{ title: 'C' }]))).toBe('');
    expect(await during(() => task.forceDelete())).toBe(
      'forceDeleting deleting deleted forceDeleted',
    );
  });

  it('commits a write with those of its observers, or cancels them all', async (db) => {
    db.observe(Task, {
      saving: async (task, tx) => void (await tx.comments.create({ body: task.title })),
      creating: (task) => task.title !== 'Spam',
    });
    expect(await failure(() => db.tasks.create({ title: 'Spam' }))).toBeInstanceOf(CancelledError);
    await db.tasks.create({ title: 'Ham' });
    expect([await db.tasks.pluck('title'), await db.comments.pluck('body')]).toEqual([
      ['Ham'],
      ['Ham'],
    ]);
  });

  it('comes to an end when an updated observer saves another field', async (db) => {
    db.observe(Task, {
      updated: (task) => task.wasChanged('title') && task.update({ votes: task.votes + 1 }),
    });
    const { id } = await db.tasks.create({ title: 'A' });
    await db.tasks.update(id, { title: 'B' });
    expect(await db.tasks.pluck('votes')).toEqual([1]);
  });
}
