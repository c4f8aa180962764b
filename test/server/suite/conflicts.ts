import { expect, it } from 'vitest';
import { deriveId } from '../../../src/data/derive-id.js';
import { systemClock } from '../../../src/orm/scope/system-clock.js';
import { add, insert, newTask, remove, update } from '../operations.js';
import type { OpenTeam } from '../team-server.js';

const BUG = deriveId(['a', 'bug']);
const bug = (colour: string) =>
  insert('labels', { id: BUG, project_id: 'a', name: 'bug', colour, deleted_at: null });

export function conflicts(open: OpenTeam): void {
  it('keeps edits to different fields, and never counts a timestamp as a conflict', async () => {
    const { ann, bob } = await open();
    await ann.push([update('tasks', 't', { title: ['First', 'Ann'], updated_at: [1, 9000] })]);
    const edit = update('tasks', 't', { code: [null, 'B'], updated_at: [1, 5] });
    expect(await bob.attempt(edit)).toEqual({});
    expect(await ann.row('tasks', 't')).toMatchObject({ title: 'Ann', code: 'B' });
  });

  it('lets the later arrival win a field, and tells its sender what it overwrote', async () => {
    const { ann, bob } = await open();
    expect(await ann.attempt(update('tasks', 't', { title: ['First', 'Ann'] }))).toEqual({});
    const { conflicts } = await bob.attempt(update('tasks', 't', { title: ['First', 'Bob'] }));
    expect(conflicts).toEqual([
      {
        kind: 'overwrote',
        table: 'tasks',
        id: 't',
        field: 'title',
        overwritten: 'Ann',
        value: 'Bob',
      },
    ]);
    expect(await ann.attempt(update('tasks', 't', { title: ['Ann', 'Bob'] }))).toEqual({});
    expect(await ann.row('tasks', 't')).toMatchObject({ title: 'Bob' });
  });

  it('asks a merge rule only about a true conflict, and then reports none', async () => {
    const { ann, bob } = await open();
    await ann.push([update('tasks', 't', { tags: ['[]', '["x"]'] })]);
    expect(await bob.attempt(update('tasks', 't', { tags: ['[]', '["y"]'] }))).toEqual({});
    expect(await ann.row('tasks', 't')).toMatchObject({ tags: '["x","y"]' });
    await ann.push([update('tasks', 't', { tags: ['["x","y"]', '["y"]'] })]);
    expect(await ann.row('tasks', 't')).toMatchObject({ tags: '["y"]' });
  });

  it('adds increments up exactly, and validates the sum', async () => {
    const { ann, bob } = await open();
    await ann.push([
      add('tasks', 't', 'votes', 2),
      add('tasks', 't', 'budget', '9007199254740993'),
    ]);
    await bob.push([add('tasks', 't', 'votes', 3), add('tasks', 't', 'budget', '-1')]);
    const refused = await bob.push(
      [add('tasks', 't', 'votes', -6)],
      [add('tasks', 't', 'title', 1)],
    );
    expect(refused).toEqual(['validation', 'validation']);
    expect(await ann.row('tasks', 't')).toMatchObject({ votes: 5, budget: '9007199254740992' });
  });

  it('does not revive a deleted row by an edit, but does by creating it anew', async () => {
    const { ann, bob } = await open();
    await ann.push([remove('tasks', 't')]);
    expect(
      await bob.attempt(update('tasks', 't', { title: ['First', 'Late'] }), newTask('x')),
    ).toEqual({
      conflicts: [{ kind: 'deleted', table: 'tasks', id: 't' }],
    });
    expect(await bob.push([remove('tasks', 't')])).toEqual(['ok']);
    expect(await bob.ids('tasks')).toEqual(['x']);
    await bob.push([newTask('t')]);
    expect(await ann.ids('tasks')).toEqual(['t', 'x']);
  });

  it('leaves a row trashed, at its first time, through an edit and a second trashing', async () => {
    let now = 5000;
    const { ann, bob } = await open({ clock: { ...systemClock, now: () => now } });
    await ann.push([update('tasks', 't', { deleted_at: [null, 1000] })]);
    now = 6000;
    await bob.push(
      [update('tasks', 't', { title: ['First', 'Late'] })],
      [update('tasks', 't', { deleted_at: [null, 2000] })],
    );
    expect(await ann.row('tasks', 't')).toMatchObject({ title: 'Late', deleted_at: 5000 });
  });

  it('makes one row of two creates with one identity, and the second overwrites nothing', async () => {
    const { ann, bob } = await open();
    await ann.push([bug('red')]);
    expect(await bob.attempt(bug('blue'))).toEqual({});
    expect(await bob.ids('labels')).toEqual([BUG]);
    expect(await bob.row('labels', BUG)).toMatchObject({ colour: 'red' });
  });

  it('converges when devices create one identity at the same moment', async () => {
    const { connect, ann } = await open();
    const devices = Array.from({ length: 4 }, () => connect('ann'));
    const codes = await Promise.all(devices.map((device) => device.push([bug('red')])));
    expect(codes.flat()).toEqual(['ok', 'ok', 'ok', 'ok']);
    expect(await ann.ids('labels')).toEqual([BUG]);
  });

  it.each([Date.UTC(2001, 0), Date.UTC(2099, 0)])(
    'counts the time in the trash from its own clock, when a device says %i',
    async (deleted_at) => {
      const { ann, db } = await open();
      const before = new Date();
      await ann.push(
        [update('tasks', 't', { deleted_at: [null, deleted_at] })],
        [newTask('born', { deleted_at })],
      );
      expect(await db.tasks.prune(before)).toBe(0);
      expect(await db.tasks.prune(new Date(Date.now() + 1))).toBe(2);
    },
  );

  it('brings a trashed identity back when it is created anew', async () => {
    const { ann } = await open();
    await ann.push([bug('red')], [update('labels', BUG, { deleted_at: [null, 1] })], [bug('blue')]);
    expect(await ann.row('labels', BUG)).toMatchObject({ colour: 'blue', deleted_at: null });
  });

  it('keeps an identity and its id together', async () => {
    const { ann } = await open();
    const squat = insert('labels', { id: deriveId(['z', 'bug']), project_id: 'a', name: 'mine' });
    const codes = await ann.push(
      [bug('red')],
      [update('labels', BUG, { name: ['bug', 'x'] })],
      [squat],
    );
    expect(codes).toEqual(['ok', 'validation', 'validation']);
  });

  it('sets only the named columns where an upsert meets a row', async () => {
    const { ann } = await open();
    const upsert = { ...newTask('t', { title: 'Other', votes: 4 }), overwrite: ['votes'] };
    expect((await ann.attempt(upsert)).conflicts).toMatchObject([
      { field: 'votes', overwritten: 0 },
    ]);
    expect(await ann.row('tasks', 't')).toMatchObject({ title: 'First', votes: 4 });
  });

  it('applies the onDelete rules itself, and takes no child of a deleted parent', async () => {
    const { ann, bob, db } = await open();
    const codes = await ann.push(
      [insert('invoices', { id: 'i', task_id: 'x' }), newTask('x')],
      [remove('tasks', 'x')],
      [remove('invoices', 'i'), remove('tasks', 'x')],
      [insert('invoices', { id: 'orphan', task_id: 'x' })],
      [remove('projects', 'a')],
    );
    expect(codes).toEqual(['ok', 'restricted', 'ok', 'not_found', 'ok']);
    expect(await bob.push([newTask('late')])).toEqual(['not_found']);
    expect(await db.tasks.query().pluck('id')).toEqual(['hidden']);
  });
}
