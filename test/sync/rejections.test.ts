import { describe, expect, it } from 'vitest';
import { FORBIDDEN, Rig, reasons, startDevice, startPair, syncInTurn, titles } from './rig.js';
import { Task } from './tracker.js';

describe('a rejected mutation', () => {
  it('is listed when a row breaks a unique key on the server, and later ones go on', async () => {
    const { rig, ann, bob } = await startPair();
    await bob.tasks.create({ project_id: 'work', title: 'Hidden from Ann', slug: 'plan' });
    const due_at = new Date('2030-01-01');
    await ann.tasks.create({ id: 'u', project_id: 'home', title: 'Clash', slug: 'plan', due_at });
    await ann.tasks.update('t', { title: 'Later' });
    await syncInTurn(bob, ann);
    expect(await titles(ann)).toEqual(['Later']);
    expect(await titles(rig.db)).toEqual(['Hidden from Ann', 'Later']);
    expect(await ann.sync.rejected()).toMatchObject([
      {
        rejectedAt: expect.any(Date),
        reason: { code: 'unique_violation', retryable: false, table: 'tasks' },
        changes: [{ type: 'create', table: 'tasks', id: 'u', values: { title: 'Clash', due_at } }],
      },
    ]);
    expect(ann.line.replies.join()).not.toContain('Hidden');
  });

  it('is undone whole, its cascade included, and the edits around it stay', async () => {
    const { rig, ann } = await startPair();
    await rig.db.comments.create({ task_id: 't', body: 'Kept' });
    await ann.sync.now();
    await ann.tasks.query().increment('votes');
    await ann.transaction(async (tx) => {
      await tx.tasks.delete('t');
      await tx.tasks.create({ project_id: 'home', title: FORBIDDEN });
    });
    ann.line.cutAfter('pull', 0);
    await ann.sync.now().catch(() => {});
    expect(await ann.tasks.query().get()).toMatchObject([{ title: 'First', votes: 1 }]);
    expect(await ann.comments.count()).toBe(1);
    expect(await reasons(ann)).toEqual(['forbidden']);
  });

  it('is not hidden by a lost reply, and stays listed through a crash', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const before = await rig.connect('ann', { device });
    await before.tasks.update('t', { title: FORBIDDEN });
    before.line.loseReply('push');
    await before.sync.now().catch(() => {});
    await device.crash();
    const after = await rig.connect('ann', { device });
    expect(await reasons(after)).toEqual(['forbidden']);
    expect(await titles(after)).toEqual(['First']);
  });

  it('takes the mutations that depend on it along, and all can be retried in order', async () => {
    const { rig, ann } = await startPair();
    await ann.tasks.create({ id: 'u', project_id: 'home', title: FORBIDDEN });
    await ann.tasks.query().where('id', 'u').increment('votes', 2);
    await ann.comments.create({ task_id: 'u', body: 'Child' });
    await ann.tasks.update('t', { title: 'Unrelated' });
    await ann.sync.now();
    expect(await reasons(ann)).toEqual(['forbidden', 'dependency', 'dependency']);
    expect(await titles(rig.db)).toEqual(['Unrelated']);

    const [create, increment, child] = await ann.sync.rejected();
    expect(increment?.changes).toMatchObject([{ type: 'update', increments: { votes: 2 } }]);
    await expect(increment!.retry()).rejects.toMatchObject({ name: 'ModelNotFoundError' });
    await create!.retry({ title: 'Allowed' });
    await increment!.retry();
    await child!.retry();
    await ann.sync.now();
    expect(await reasons(ann)).toEqual([]);
    expect(await rig.db.tasks.find('u')).toMatchObject({ title: 'Allowed', votes: 2 });
    expect(await rig.db.comments.count()).toBe(1);
  });

  it('can be corrected or thinned out change by change', async () => {
    const { rig, ann } = await startPair();
    const drafts = ['Keep', FORBIDDEN, 'Rename'].map((title) => ({ project_id: 'home', title }));
    await ann.tasks.createMany(drafts);
    await ann.sync.now();
    const [entry] = await ann.sync.rejected();
    await entry!.retry(({ values }) => {
      if (values.title === FORBIDDEN) return null;
      return values.title === 'Rename' ? { title: 'Renamed' } : undefined;
    });
    await ann.sync.now();
    expect(await titles(rig.db)).toEqual(['First', 'Keep', 'Renamed']);
  });

  it.each([
    [{ title: '' }, 'validation'],
    [{ id: 'other' }, 'validation'],
    [{ number: 7 }, 'validation'],
    [{ nonsense: 1 }, 'unknown_column'],
  ])('stays listed if the correction %j is refused', async (values, code) => {
    const { ann } = await startPair();
    await ann.tasks.update('t', { title: FORBIDDEN });
    await ann.sync.now();
    const [entry] = await ann.sync.rejected();
    await expect(entry!.retry(values)).rejects.toMatchObject({ code });
    expect(await reasons(ann)).toEqual(['forbidden']);
  });

  it('is retried or discarded only once, and watchers see it come and go', async () => {
    const { ann } = await startPair();
    const counts: number[] = [];
    ann.sync.watchRejected((entries) => counts.push(entries.length));
    await expect.poll(() => counts).toEqual([0]);
    await ann.tasks.update('t', { title: FORBIDDEN });
    await ann.sync.now();
    const [entry] = await ann.sync.rejected();
    expect([await entry!.discard(), await entry!.discard(), await entry!.retry()]).toEqual([
      true,
      false,
      false,
    ]);
    await expect.poll(() => counts).toEqual([0, 1, 0]);
    expect((await ann.sync.status()).pending).toBe(0);
  });

  it('comes of a server observer that keeps throwing, so the queue is not stalled', async () => {
    const { rig, ann } = await startPair({ onError: () => {}, onLog: () => {} });
    const creating = () => {
      throw new Error('A bug');
    };
    const fixTheBug = rig.db.observe(Task, { creating }, { pushed: true });
    await ann.tasks.create({ project_id: 'home', title: 'Unlucky' });
    await ann.tasks.update('t', { title: 'Behind it' });
    await expect(ann.sync.now()).rejects.toMatchObject({ code: 'unavailable' });
    expect(await reasons(ann)).toEqual([]);
    await expect.poll(() => ann.sync.now().then(() => true)).toBe(true);
    const [entry] = await ann.sync.rejected();
    expect(entry?.reason).toMatchObject({ code: 'server_error', retryable: true });
    expect(await titles(rig.db)).toEqual(['Behind it']);

    fixTheBug();
    await entry!.retry();
    await ann.sync.now();
    expect(await titles(rig.db)).toEqual(['Behind it', 'Unlucky']);
  });

  it('comes of a request size limit, with its dependents, while smaller ones get through', async () => {
    const { rig, ann } = await startPair({ limits: { requestBytes: 5000 } });
    await ann.tasks.update('t', { body: 'x'.repeat(3000) });
    await ann.tasks.create({ id: 'u', project_id: 'home', title: 'Huge', body: 'x'.repeat(6000) });
    await ann.tasks.update('u', { title: 'Still huge' });
    await ann.comments.create({ task_id: 'u', body: 'Child' });
    await ann.tasks.create({ project_id: 'home', title: 'Small', body: 'x'.repeat(3000) });
    await ann.sync.now();
    expect(await reasons(ann)).toEqual(['limit', 'dependency', 'dependency']);
    for (const db of [rig.db, ann]) expect(await titles(db)).toEqual(['First', 'Small']);
    expect((await ann.sync.status()).pending).toBe(0);
  });
});

describe('a pending row', () => {
  it('is pending from its write until a pull confirms it', async () => {
    const { ann } = await startPair();
    const old = await ann.tasks.findOrFail('t');
    const fresh = await ann.tasks.create({ id: 'u', project_id: 'home', title: 'New' });
    expect([await ann.sync.isPending(old), await ann.sync.isPending(fresh)]).toEqual([false, true]);
    await old.delete();
    expect(await ann.sync.pendingIds(Task)).toEqual(new Set(['t', 'u']));
    await ann.sync.now();
    expect(await ann.sync.isPending(fresh)).toBe(false);
  });

  it('can be watched', async () => {
    const { ann } = await startPair();
    const seen: string[] = [];
    ann.sync.watchPending(Task, (ids) => seen.push([...ids].join()));
    await expect.poll(() => seen).toEqual(['']);
    await ann.tasks.update('t', { title: 'Changed' });
    await expect.poll(() => seen).toEqual(['', 't']);
    await ann.sync.now();
    await expect.poll(() => seen).toEqual(['', 't', '']);
  });
});
