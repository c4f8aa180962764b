import { CancelledError, DB, defineSchema, type Handle, model, token } from 'holdfast';
import { countQueries, createTestServer } from 'holdfast/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { scopeOf } from '../../src/orm/scope/handle-scope.js';
import { type Models, Project, schema, Task } from './app-schema.js';
import { backends, rolledBack } from './backends.js';

const LIFECYCLE =
  'retrieved saving creating created updating updated saved deleting trashed deleted restoring restored forceDeleting forceDeleted replicating';

function recorder(events = LIFECYCLE) {
  const heard: string[] = [];
  const hooks = events.split(' ').map((event) => [event, async () => void heard.push(event)]);
  return { observer: Object.fromEntries(hooks), take: () => heard.splice(0).join(' ') };
}

describe.each(backends)('observers on $name', ({ open, openSchema, origin }) => {
  it('hear the events of each operation in order', async () => {
    const { db } = await open();
    const { observer, take } = recorder();
    db.observe(Task, observer);
    const task = await db.tasks.create({ title: 'a' });
    expect(take()).toBe('saving creating created saved');
    await task.update({ title: 'b' });
    expect(take()).toBe('saving updating updated saved');
    await task.save();
    expect(take()).toBe('saving saved');
    await db.tasks.find(task.id);
    await task.replicate();
    expect(take()).toBe('retrieved replicating');
    await task.delete();
    expect(take()).toBe('deleting trashed deleted');
    await task.restore();
    expect(take()).toBe('restoring saving updating updated saved restored');
    await task.forceDelete();
    expect(take()).toBe('forceDeleting deleting deleted forceDeleted');
  });

  it('cancel with false before a write, and only then', async () => {
    const { db } = await open();
    const later = vi.fn();
    db.observe(Task, { creating: async (task) => task.title !== 'spam', created: () => false });
    db.observe(Task, { creating: later, created: later, deleting: () => false });
    await expect(db.tasks.create({ title: 'spam' })).rejects.toBeInstanceOf(CancelledError);
    expect(later).not.toHaveBeenCalled();
    const task = await db.tasks.create({ title: 'ham' });
    expect(later).toHaveBeenCalledTimes(2);
    expect(await task.delete()).toBe(false);
    expect(await db.tasks.count()).toBe(1);
  });

  it('commit their writes with the one they observe, or not at all', async () => {
    const { db } = await open();
    db.observe(Task, {
      async created(task, tx) {
        await tx.notes.create({ text: task.title });
        await task.comments().create({ body: 'first' });
        if (task.title === 'bad') throw new Error('no');
      },
    });
    await db.tasks.create({ title: 'good' });
    await expect(db.tasks.create({ title: 'bad' })).rejects.toThrow('no');
    const counts = [db.tasks.count(), db.notes.count(), db.comments.count()];
    expect(await Promise.all(counts)).toEqual([1, 1, 1]);
  });

  it('are built by the container on the transaction, with hooks as methods or fields', async () => {
    const { db } = await open();
    const Prefix = token<string>('prefix');
    class Audit {
      static inject = [DB, Prefix];
      constructor(
        readonly tx: Handle<Models>,
        readonly prefix: string,
      ) {}
      creating(task: Task) {
        task.title = this.prefix + task.title;
      }
      created = (task: Task) => this.tx.notes.create({ text: task.title });
    }
    db.$container.instance(Prefix, '> ');
    db.observe(Task, Audit);
    await rolledBack(db, (tx) => tx.tasks.create({ title: 'lost' }));
    await db.tasks.create({ title: 'kept' });
    expect(await db.notes.query().pluck('text')).toEqual(['> kept']);
  });

  it('on the model itself run before those registered later', async () => {
    const heard: string[] = [];
    const observers = [{ created: () => void heard.push('own') }];
    class Post extends model('posts', { title: z.string() }, { observers }) {}
    const { db } = await openSchema({ schema: defineSchema({ version: 1, models: { Post } }) });
    const remove = db.observe(Post, { created: () => void heard.push('added') });
    await db.Post.create({ title: 'a' });
    remove();
    await db.Post.create({ title: 'b' });
    expect(heard).toEqual(['own', 'added', 'own']);
  });

  it('wait for the outermost commit when asked to, but still cancel at once', async () => {
    const { db, errors } = await open();
    const heard: string[] = [];
    db.observe(
      Task,
      {
        creating: (task) => task.title !== 'spam',
        async created(task, after) {
          heard.push(`${task.title} by ${after.$user?.id} of ${await after.tasks.count()}`);
          throw new Error('late');
        },
      },
      { afterCommit: true },
    );
    await db.$as({ id: 'ann' }).transaction(async (tx) => {
      await tx.tasks.create({ title: 'kept' });
      await rolledBack(tx, (inner) => inner.tasks.create({ title: 'lost' }));
      await expect(tx.tasks.create({ title: 'spam' })).rejects.toBeInstanceOf(CancelledError);
      expect(heard).toEqual([]);
    });
    expect(heard).toEqual(['kept by ann of 1']);
    expect(errors).toEqual([new Error('late')]);
  });

  it('hear after the commit what each save changed, not only the last', async () => {
    const { db } = await open();
    const changed: boolean[][] = [];
    db.observe(Task, {
      afterCommit: true,
      updated: (task) => changed.push([task.wasChanged('status'), task.wasChanged('votes')]),
    });
    const task = await db.tasks.create({ title: 'a' });
    await db.transaction(async (tx) => {
      await tx.use(task).update({ status: 'done' });
      await task.update({ votes: 1 });
    });
    expect(changed).toEqual([
      [true, false],
      [false, true],
    ]);
    expect(task.wasChanged('votes')).toBe(true);
  });

  it('are silent for saveQuietly and inside withoutEvents, and nowhere else', async () => {
    const { db } = await open();
    const { observer, take } = recorder('created updated');
    db.observe(Task, observer);
    const task = await db.withoutEvents(async (quiet) => {
      await db.tasks.create({ title: 'loud' });
      return quiet.tasks.create({ title: 'quiet' });
    });
    task.title = 'still quiet';
    await task.saveQuietly();
    expect(take()).toBe('created');
    await task.update({ title: 'loud again' });
    expect(take()).toBe('updated');
  });

  it('hear pivot changes on the parent, and can cancel them', async () => {
    const { db } = await open();
    const task = await db.tasks.create({ title: 'a' });
    const { id } = await db.labels.create({ name: 'red' });
    const attached = vi.fn();
    db.observe(Task, {
      pivotAttached: (parent, _tx, pivot) => attached(parent.id, pivot),
      pivotDetaching: () => false,
    });
    await task.labels().attach([id]);
    expect(attached.mock.calls).toEqual([[task.id, { table: 'label_task', ids: [id] }]]);
    await expect(task.labels().detach([id])).rejects.toBeInstanceOf(CancelledError);
    expect(await db.labelTask.count()).toBe(1);
  });

  it('can tell who acts and where the write came from', async () => {
    const { db } = await open();
    const seen = vi.fn();
    db.observe(Task, { created: (_task, tx) => seen(tx.$user, tx.$origin) });
    await db.tasks.create({ title: 'a' });
    await db.$as({ id: 'ann', admin: true }).tasks.create({ title: 'b' });
    expect(seen.mock.calls).toEqual([
      [null, origin],
      [{ id: 'ann', admin: true }, origin],
    ]);
  });

  it('come to an end when an after-hook saves the model again', async () => {
    const { db } = await open();
    db.observe(Task, {
      updated: (task) => task.wasChanged('status') && task.update({ votes: task.votes + 1 }),
    });
    const { id } = await db.tasks.create({ title: 'a' });
    await db.tasks.update(id, { status: 'done' });
    expect((await db.tasks.find(id))?.votes).toBe(1);
  });

  it('stop a runaway chain with an error that shows it, and store nothing', async () => {
    const { db } = await open();
    db.observe(Task, { created: (_task, tx) => tx.projects.create({ name: 'p' }) });
    db.observe(Project, { created: (_project, tx) => tx.tasks.create({ title: 't' }) });
    await expect(db.tasks.create({ title: 't' })).rejects.toMatchObject({
      code: 'runaway_chain',
      message: expect.stringContaining('tasks.created → projects.created → tasks.created'),
    });
    expect(await db.tasks.count()).toBe(0);
  });

  it('cost a model that has none one statement and no transaction', async () => {
    const { db } = await open();
    db.observe(Task, { created: () => {} });
    const counter = countQueries(db);
    const transaction = vi.spyOn(scopeOf(db).runtime.connection, 'transaction');
    await db.projects.create({ name: 'p' });
    expect(counter.queries).toEqual(['insert projects']);
    expect(transaction).not.toHaveBeenCalled();
  });

  it('are refused for something that is no model, or if they are no object', async () => {
    const { db } = await open();
    // @ts-expect-error: untyped code can pass this.
    expect(() => db.observe(db.tasks, {})).toThrow('Expected a model class');
    for (const bad of [undefined, () => {}]) {
      // @ts-expect-error: untyped code can pass this.
      expect(() => db.observe(Task, bad)).toThrow('object of hooks');
    }
  });
});

describe('observers and sync', () => {
  it('make one mutation, and on the server only pushed observers see it', async () => {
    const server = await createTestServer({ schema });
    onTestFinished(() => server.close());
    const [plain, pushed] = [vi.fn(), vi.fn()];
    server.db.observe(Task, { created: plain });
    server.db.observe(
      Task,
      { created: (task, tx) => pushed(task.title, tx.$origin) },
      { pushed: true },
    );
    const db = await server.connect();
    db.observe(Task, { created: (task, tx) => tx.notes.create({ text: task.title }) });
    await db.tasks.create({ title: 'a' });
    expect((await db.sync.status()).pending).toBe(1);
    await db.sync.now();
    expect(await server.db.notes.count()).toBe(1);
    expect(plain).not.toHaveBeenCalled();
    expect(pushed.mock.calls).toEqual([['a', 'push']]);
  });
});
