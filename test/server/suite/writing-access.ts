import { deny } from 'holdfast';
import { expect, it } from 'vitest';
import { add, insert, newComment, newTask, remove, update } from '../operations.js';
import { access, Project, Task } from '../team-schema.js';
import { allowAll, type OpenTeam } from '../team-server.js';

const rename = update('tasks', 't', { title: ['First', 'Second'] });
const trash = update('tasks', 't', { deleted_at: [null, 1] });
const restore = update('tasks', 't', { deleted_at: [1, null] });

export function writingAccess(open: OpenTeam): void {
  it('allows no write without a policy, or with one that is silent on it', async () => {
    const { ann, db } = await open();
    const removePolicy = db.policy(Task, { create: () => true });
    const codes = await ann.push([rename], [trash], [remove('tasks', 't')], [newTask('x')]);
    expect(codes).toEqual(['forbidden', 'forbidden', 'forbidden', 'ok']);
    removePolicy();
    expect(await ann.push([newTask('y')])).toEqual(['forbidden']);
  });

  it('gives an update policy the stored row and the changed one, and passes its reason on', async () => {
    const { ann, db } = await open();
    db.policy(Task, {
      update: (user, stored, _db, changed) =>
        deny(`${user.id}: ${stored.title} to ${changed.title}`),
    });
    expect((await ann.attempt(rename)).rejection).toMatchObject({
      code: 'forbidden',
      message: 'ann: First to Second',
    });
  });

  it('asks the ability that a write stands for, and falls back to delete', async () => {
    const { ann, db } = await open();
    db.policy(Task, { update: () => true });
    expect(await ann.push([trash])).toEqual(['forbidden']);
    db.policy(Task, { delete: () => true });
    const smuggled = update('tasks', 't', { deleted_at: [null, 1], title: ['First', 'Second'] });
    expect(await ann.push([smuggled], [trash], [restore], [trash])).toEqual([
      'forbidden',
      'ok',
      'ok',
      'ok',
    ]);
    db.policy(Task, { ...allowAll, restore: () => false, forceDelete: () => false });
    expect(await ann.push([restore], [remove('tasks', 't')])).toEqual(['forbidden', 'forbidden']);
  });

  it('treats an insert over a row as an update', async () => {
    const { ann, db } = await open();
    db.policy(Task, { create: () => true });
    expect(await ann.push([newTask('t', { title: 'Replaced' })])).toEqual(['forbidden']);
  });

  it('changes no row that the user cannot read, and shows none of its values', async () => {
    const { ann, db } = await open();
    const before = await db.tasks.findOrFail('hidden');
    const codes = await ann.push(
      [update('tasks', 'hidden', { title: ['guess', 'Mine'] })],
      [update('tasks', 'hidden', { project_id: ['z', 'a'] })],
      [add('tasks', 'hidden', 'votes', -1)],
      [remove('tasks', 'hidden')],
      [newTask('x', { code: 'taken' })],
      [newTask('hidden')],
    );
    expect(codes).toEqual([...Array(4).fill('not_found'), 'unique_violation', 'forbidden']);
    await ann.pull();
    expect(ann.heard).not.toContain('CLASSIFIED');
    expect((await db.tasks.findOrFail('hidden')).toJSON()).toEqual(before.toJSON());
  });

  it('answers alike for an unreadable row, a deleted unreadable one and none', async () => {
    const { ann, db } = await open();
    const edit = update('tasks', 'hidden', { title: ['guess', 'Mine'] });
    const unreadable = await ann.attempt(edit);
    await db.tasks.query().where('id', 'hidden').forceDelete();
    expect(await ann.attempt(edit)).toEqual(unreadable);
    const { rejection } = await ann.attempt(update('tasks', 'none', { title: ['guess', 'Mine'] }));
    expect({ ...rejection, id: 'hidden' }).toEqual(unreadable.rejection);
  });

  it("puts no row into someone else's channel, directly or through a parent", async () => {
    const { ann, eve } = await open();
    const codes = await ann.push(
      [newTask('planted', { project_id: 'z' })],
      [update('tasks', 't', { project_id: ['a', 'z'] })],
      [newComment('c', 'tasks', 'hidden')],
      [insert('members', { id: 'm', project_id: 'z', user_id: 'eve2' })],
      [newComment('loop', 'comments', 'loop')],
    );
    expect(codes).toEqual(Array(5).fill('forbidden'));
    expect(await eve.ids('tasks')).toEqual(['hidden']);
  });

  it('lets a user post into an unreadable channel where writeAnywhere says so', async () => {
    const { ann, eve } = await open({ access: { ...access, writeAnywhere: ['comments'] } });
    const edit = update('comments', 'c', { body: ['c', 'Changed'] });
    expect(await ann.push([newComment('c', 'tasks', 'hidden')], [edit])).toEqual([
      'ok',
      'not_found',
    ]);
    expect([await ann.ids('comments'), await eve.ids('comments')]).toEqual([[], ['c']]);
  });

  it('judges channels after the observers, so a new project grants its own membership', async () => {
    const { ann, db } = await open();
    const project = [
      insert('projects', { id: 'n', name: 'New' }),
      newTask('x', { project_id: 'n' }),
    ];
    expect(await ann.push(project)).toEqual(['forbidden']);
    db.observe(Project, {
      pushed: true,
      created: ({ id }, tx) => tx.members.create({ project_id: id, user_id: tx.$user!.id }),
    });
    const edit = update('tasks', 'x', { title: ['x', 'Edited'] });
    expect(await ann.push([...project, edit], [add('tasks', 'x', 'votes', 1)])).toEqual([
      'ok',
      'ok',
    ]);
    expect(await ann.ids('tasks')).toEqual(['t', 'x']);
  });

  it('withdraws access from the mutation after the one that gave it up', async () => {
    const { ann, db } = await open();
    const [own] = await db.members.findAllBy('user_id', 'ann');
    expect(await ann.push([remove('members', own!.id)], [rename])).toEqual(['ok', 'not_found']);
  });

  it("keeps clients from writing the server's fields, and from reading its own", async () => {
    const { ann, db } = await open();
    await db.tasks.query().where('id', 't').update({ rank: 1, secret: 'CLASSIFIED' });
    const codes = await ann.push(
      [update('tasks', 't', { rank: [1, 99] })],
      [update('tasks', 't', { secret: ['guess', 'mine'] })],
      [add('tasks', 't', 'rank', 1)],
      [newTask('t', { rank: 99, secret: 'mine' }), newTask('x', { rank: 99, secret: 'mine' })],
      [insert('audits', { id: 'x', line: 'forged' })],
    );
    expect(codes).toEqual(['forbidden', 'forbidden', 'forbidden', 'ok', 'validation']);
    expect(await db.tasks.find('t')).toMatchObject({ rank: 1, secret: 'CLASSIFIED' });
    expect(await db.tasks.find('x')).toMatchObject({ rank: 7, secret: null });
    expect(await ann.row('tasks', 't')).toMatchObject({ rank: 1 });
    expect(await ann.row('tasks', 't')).not.toHaveProperty('secret');
    expect(ann.heard).not.toContain('CLASSIFIED');
  });

  it('needs no policy on an open server, but obeys one that is set', async () => {
    const { eve, db } = await open({ access: 'everyone' });
    db.policy(Task, { delete: () => false });
    expect(await eve.push([rename], [remove('tasks', 't')])).toEqual(['ok', 'forbidden']);
    expect(await eve.ids('tasks')).toEqual(['hidden', 't']);
  });
}
