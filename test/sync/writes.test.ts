import { describe, expect, it, vi } from 'vitest';
import { reasons, startPair, syncInTurn, titles } from './rig.js';
import { Task } from './tracker.js';

describe('what a device writes', () => {
  it('reaches another device with every kind of value intact', async () => {
    const { ann, bob } = await startPair();
    const values = {
      title: `"'; \\ ☃ 😀`,
      budget: '12.30',
      due_at: new Date('2031-02-03T04:05:06.007Z'),
    };
    const { id, created_at } = await ann.tasks.create({ project_id: 'home', ...values });
    await syncInTurn(ann, bob);
    expect(await bob.tasks.find(id)).toMatchObject({ ...values, created_at });
  });

  it('is one mutation for each transaction', async () => {
    const { ann } = await startPair();
    await ann.transaction(async (tx) => {
      await tx.tasks.update('t', { title: 'Changed' });
      await tx.comments.create({ task_id: 't', body: 'Why' });
    });
    expect((await ann.sync.status()).pending).toBe(1);
    await ann.sync.now();
    expect(ann.line.pushes.map(({ mutations }) => mutations.length)).toEqual([1]);
    expect((await ann.sync.status()).pending).toBe(0);
  });

  it('syncs when made by a mass write, an upsert or raw SQL', async () => {
    const { ann, bob } = await startPair();
    await ann.tasks.createMany(
      ['a', 'b', 'c'].map((id) => ({ id, project_id: 'home', title: id })),
    );
    await ann.tasks.query().whereIn('id', ['a', 'b']).update({ body: 'mass' });
    await ann.tasks.query().where('id', 'c').delete();
    await ann.tasks.upsert([{ slug: 'up', project_id: 'home', title: 'upserted' }], ['slug']);
    await ann.raw`update tasks set title = ${'raw'} where id = ${'a'}`;
    await syncInTurn(ann, bob);
    expect(await titles(bob)).toEqual(['First', 'b', 'raw', 'upserted']);
    expect(await bob.tasks.query().where('body', 'mass').count()).toBe(2);
  });

  it('syncs when made through a relation', async () => {
    const { ann, bob } = await startPair();
    const task = await ann.tasks.findOrFail('t');
    const bug = await ann.labels.create({ project_id: 'home', name: 'bug' });
    const idea = await ann.labels.create({ project_id: 'home', name: 'idea' });
    await task.comments().create({ body: 'Hello' });
    await task.labels().attach([bug.id]);
    await ann.sync.now();
    await task.labels().sync([idea.id]);
    await syncInTurn(ann, bob);
    const seen = await bob.tasks.query().with('labels', 'comments').firstOrFail();
    expect(seen.loaded.labels.map(({ name }) => name)).toEqual(['idea']);
    expect(seen.loaded.comments.map(({ body }) => body)).toEqual(['Hello']);
  });

  it('syncs a soft delete and its restore', async () => {
    const { ann, bob } = await startPair();
    const comment = await ann.comments.create({ task_id: 't', body: 'Oops' });
    await comment.delete();
    await syncInTurn(ann, bob);
    expect(await bob.comments.count()).toBe(0);
    expect(await bob.comments.query().onlyTrashed().count()).toBe(1);
    await comment.restore();
    await syncInTurn(ann, bob);
    expect(await bob.comments.count()).toBe(1);
  });

  it("sends a cascade as the parent's delete, which also takes children it never saw", async () => {
    const { rig, ann, bob } = await startPair();
    await ann.comments.create({ task_id: 't', body: 'Seen' });
    await ann.sync.now();
    await bob.comments.create({ task_id: 't', body: 'Unseen' });
    await ann.tasks.delete('t');
    await syncInTurn(bob, ann, bob);
    expect(ann.line.pushes.at(-1)?.mutations[0]?.operations).toEqual([
      { type: 'delete', table: 'tasks', ids: ['t'] },
    ]);
    for (const db of [rig.db, ann, bob]) {
      expect(await db.comments.query().withTrashed().count()).toBe(0);
    }
  });

  it('sends nothing if it changes nothing, is rolled back or is to a local model', async () => {
    const { ann } = await startPair();
    await ann.tasks.update('t', { title: 'First' });
    await ann.tasks.query().where('id', 'none').delete();
    await ann.raw`update tasks set title = title`;
    await ann.drafts.create({ text: 'Mine' });
    const failing = ann.transaction(async (tx) => {
      await tx.tasks.delete('t');
      throw new Error('No');
    });
    await expect(failing).rejects.toThrow('No');
    await ann.sync.now();
    expect(ann.line.pushes).toEqual([]);
  });

  it('is one server row, with the edit, if edited while its first push is in flight', async () => {
    const { rig, ann } = await startPair();
    const { id } = await ann.tasks.create({ project_id: 'home', title: 'New' });
    ann.line.meanwhile('push', () => ann.tasks.update(id, { title: 'Edited' }));
    await ann.sync.now();
    expect(await titles(ann)).toEqual(['Edited', 'First']);
    await ann.sync.now();
    expect(await titles(rig.db)).toEqual(['Edited', 'First']);
  });

  it('has no second effect when a reply is lost and the push is sent again', async () => {
    const { rig, ann } = await startPair();
    await ann.tasks.query().increment('votes', 5);
    ann.line.loseReply('push');
    ann.line.cutAfter('pull', 0);
    await expect(ann.sync.now()).rejects.toMatchObject({ name: 'SyncError', code: 'offline' });
    ann.line.mend();
    await ann.sync.now();
    expect(ann.line.pushes.map(({ mutations }) => mutations[0]?.seq)).toEqual([1, 1]);
    for (const db of [rig.db, ann]) expect(await db.tasks.sum('votes')).toBe(5);
  });

  it.each(['the push is answered first', 'the pull overtakes that answer'])(
    "converges on a server observer's amendment when %s",
    async (order) => {
      const { rig, ann } = await startPair();
      const creating = (task: Task) => {
        task.number = 42;
        task.title = task.title.trim();
      };
      rig.db.observe(Task, { creating }, { pushed: true });
      const { id } = await ann.tasks.create({ project_id: 'home', title: ' Padded ' });
      if (order.includes('overtakes')) ann.line.loseReply('push');
      await ann.sync.now().catch(() => {});
      expect(await ann.tasks.find(id)).toMatchObject({ number: 42, title: 'Padded' });
      expect((await ann.sync.status()).pending).toBe(0);
      await ann.sync.now();
      expect(ann.line.pushes).toHaveLength(1);
    },
  );

  it('goes in several pushes when it is more than one may hold', async () => {
    const { rig, ann } = await startPair();
    for (let count = 0; count < 1001; count++) await ann.tasks.query().increment('votes');
    await ann.sync.now();
    expect(ann.line.pushes.map(({ mutations }) => mutations.length)).toEqual([1000, 1]);
    expect(await reasons(ann)).toEqual([]);
    for (const db of [rig.db, ann]) expect(await db.tasks.sum('votes')).toBe(1001);
  });

  it('is refused at its commit if it could never be pushed', async () => {
    const { ann } = await startPair();
    const write = ann.tasks.update('t', { body: 'x'.repeat(9 * 2 ** 20) });
    await expect(write).rejects.toMatchObject({ name: 'LimitError', code: 'row_too_large' });
    expect((await ann.sync.status()).pending).toBe(0);
  });
});

describe('what the server writes', () => {
  it('reaches devices, whether by a model, a mass write or raw SQL', async () => {
    const { rig, ann } = await startPair();
    await rig.db.tasks.create({ id: 'u', project_id: 'home', title: 'Second' });
    await rig.db.tasks.query().increment('votes', 2);
    await rig.db.raw`update tasks set title = ${'Raw'} where id = ${'t'}`;
    await ann.sync.now();
    expect(await titles(ann)).toEqual(['Raw', 'Second']);
    expect(await ann.tasks.sum('votes')).toBe(4);
  });

  it('reaches live queries, fires no observer and is not sent back', async () => {
    const { rig, ann } = await startPair();
    const saved = vi.fn();
    const seen: string[][] = [];
    ann.observe(Task, { saved });
    ann.watch(titles, (list) => seen.push(list));
    await expect.poll(() => seen).toEqual([['First']]);
    await rig.db.tasks.update('t', { title: 'Pulled' });
    await syncInTurn(ann, ann);
    await expect.poll(() => seen).toEqual([['First'], ['Pulled']]);
    expect(saved).not.toHaveBeenCalled();
    expect(ann.line.pushes).toEqual([]);
  });
});
