import { expect, it } from 'vitest';
import { newComment, update } from '../operations.js';
import { access } from '../team-schema.js';
import type { OpenTeam } from '../team-server.js';
import { sentRows } from '../wire-client.js';

export function channels(open: OpenTeam): void {
  it('fills in a gained channel, and drops a lost one without deleting anything', async () => {
    const { ann, eve, join, leave } = await open();
    expect(await ann.ids('tasks')).toEqual(['t']);
    await join('ann', 'z');
    expect(await ann.ids('tasks')).toEqual(['hidden', 't']);
    await leave('ann', 'z');
    expect(await ann.page()).toMatchObject({
      channels: ['user:ann', 'project:a'],
      rows: [],
      removed: [],
    });
    expect([await ann.ids('tasks'), await eve.ids('tasks')]).toEqual([['t'], ['hidden']]);
  });

  it('moves a row between channels with its children and theirs', async () => {
    const { ann, bob, eve, join } = await open();
    await join('ann', 'z');
    await ann.push([newComment('reply', 'comments', 'c'), newComment('c', 'tasks', 't')]);
    expect([await bob.ids('comments'), await eve.ids('comments')]).toEqual([['c', 'reply'], []]);
    await ann.push([
      update('tasks', 't', { project_id: ['a', 'z'], title: ['First', 'CLASSIFIED'] }),
    ]);
    expect([await bob.ids('comments'), await eve.ids('comments')]).toEqual([[], ['c', 'reply']]);
    expect([await bob.ids('tasks'), await ann.ids('tasks')]).toEqual([[], ['hidden', 't']]);
    expect(bob.heard).not.toContain('CLASSIFIED');
  });

  it('keeps a row in several channels for as long as one of them is readable', async () => {
    const { bob, eve, db, leave } = await open();
    await bob.push([newComment('c', 'tasks', 't')]);
    await db.tasks.update('t', { assignee: 'eve' });
    expect([await eve.ids('tasks'), await eve.ids('comments')]).toEqual([['hidden', 't'], ['c']]);
    await db.tasks.update('t', { assignee: 'bob' });
    expect([await eve.ids('comments'), await bob.ids('comments')]).toEqual([[], ['c']]);
    await leave('bob', 'a');
    expect([await bob.ids('projects'), await bob.ids('comments')]).toEqual([[], ['c']]);
    await db.tasks.update('t', { assignee: null });
    expect(await bob.ids('tasks')).toEqual([]);
  });

  it('sends children once their parent exists, and takes them away when it goes', async () => {
    const { ann, db } = await open();
    await db.comments.create({ id: 'c', subject_type: 'tasks', subject_id: 'late', body: '' });
    expect(await ann.ids('comments')).toEqual([]);
    const task = await db.tasks.create({ id: 'late', project_id: 'a', title: 'Late' });
    expect(await ann.ids('comments')).toEqual(['c']);
    await task.forceDelete();
    expect(await ann.ids('comments')).toEqual([]);
  });

  it('leaves no child behind when it is added while its parent moves', async () => {
    const { ann, bob, eve, join } = await open();
    await join('ann', 'z');
    await join('bob', 'z');
    const ids = ['c0', 'c1', 'c2', 'c3', 'c4'];
    for (const [at, id] of ids.entries()) {
      const move = update('tasks', 't', { project_id: at % 2 ? ['z', 'a'] : ['a', 'z'] });
      await Promise.all([ann.push([move]), bob.push([newComment(id, 'tasks', 't')])]);
      expect(await eve.ids('comments')).toEqual(at % 2 ? [] : ids.slice(0, at + 1));
    }
  });

  it('syncs mass writes, upserts, raw SQL and cascades made on the server', async () => {
    const { ann, db } = await open();
    await db.tasks.query().update({ title: 'Mass' });
    expect(await ann.row('tasks', 't')).toMatchObject({ title: 'Mass' });
    await db.tasks.upsert([{ id: 'u', project_id: 'a', title: 'Upserted' }]);
    await db.raw`update tasks set votes = ${3} where id = ${'u'}`;
    expect(await ann.row('tasks', 'u')).toMatchObject({ title: 'Upserted', votes: 3 });
    await db.raw`update tasks set id = ${'renamed'} where id = ${'u'}`;
    await db.tasks.update('hidden', { assignee: 'ann' });
    expect(await ann.ids('tasks')).toEqual(['hidden', 'renamed', 't']);
    await db.projects.delete('z');
    expect(await ann.ids('tasks')).toEqual(['renamed', 't']);
  });

  it('sends nothing for a rollback, a write of the same values or a field of its own', async () => {
    const { ann, db } = await open();
    await ann.pull();
    const undone = db.transaction(async (tx) => {
      await tx.tasks.update('t', { title: 'Undone' });
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
    await db.raw`update tasks set title = title`;
    await db.raw`update tasks set secret = ${'changed'}`;
    await ann.push([update('tasks', 't', { title: ['Other', 'First'] })]);
    expect(sentRows(await ann.pull())).toEqual([]);
  });

  it('fails a server-side write whose rule names no channel, rather than skip it', async () => {
    const labels = (label: { name: string }) => (label.name === 'draft' ? null : undefined);
    const { db } = await open({
      // @ts-expect-error A rule says null for no channel.
      access: { ...access, channelOf: { ...access.channelOf, labels } },
    });
    await db.labels.create({ project_id: 'a', name: 'draft' });
    await expect(db.labels.create({ project_id: 'a', name: 'bug' })).rejects.toMatchObject({
      code: 'invalid_channel',
    });
    expect(await db.labels.count()).toBe(1);
  });

  it("grants nothing for another user's cursor", async () => {
    const { ann, eve, db } = await open();
    await eve.pull();
    await db.tasks.update('hidden', { votes: 1 });
    ann.cursor = eve.cursor;
    expect(await ann.ids('tasks')).toEqual(['t']);
    expect(ann.heard).not.toContain('CLASSIFIED');
  });
}
