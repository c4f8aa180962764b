import { createTestClock } from 'holdfast/testing';
import { expect, it } from 'vitest';
import { newTask } from '../operations.js';
import type { OpenTeam } from '../team-server.js';
import { sentRows } from '../wire-client.js';

const DAY = 86_400_000;

const tasks = (count: number, title = 'Task') =>
  Array.from({ length: count }, (_, at) => ({ id: `n${at}`, project_id: 'a', title }));

export function pulling(open: OpenTeam): void {
  it('sends only what has changed since the cursor, each row once', async () => {
    const { ann, db } = await open();
    await db.tasks.createMany(tasks(50));
    await ann.pull();
    await db.tasks.update('n7', { votes: 1 });
    await db.tasks.update('n7', { votes: 2 });
    await db.tasks.query().where('id', 'n8').forceDelete();
    const pages = await ann.pull();
    expect(sentRows(pages)).toEqual(['tasks/n7']);
    expect(pages).toMatchObject([{ removed: [{ table: 'tasks', ids: ['n8'] }] }]);
  });

  it('pages a first sync, says how much is left, and follows changes made meanwhile', async () => {
    const { ann, db } = await open({ limits: { pageRows: 10 } });
    await db.tasks.createMany(tasks(30));
    const first = await ann.page();
    expect([sentRows([first]).length, first.more, first.remaining]).toEqual([10, true, 24]);
    await db.tasks.query().whereIn('id', ['n0', 'n29']).forceDelete();
    await db.tasks.update('t', { votes: 1 });
    for (const page of await ann.pull()) expect(sentRows([page]).length).toBeLessThanOrEqual(10);
    const kept = tasks(29).map(({ id }) => id);
    expect(await ann.ids('tasks')).toEqual([...kept.slice(1), 't'].sort());
    expect(await ann.row('tasks', 't')).toMatchObject({ votes: 1 });
  });

  it('bounds a page by size, but always sends one row', async () => {
    const { ann, db } = await open({ limits: { pageBytes: 1000 } });
    await ann.pull();
    await db.tasks.createMany(tasks(3, 'x'.repeat(5000)));
    expect((await ann.pull()).map((page) => sentRows([page]).length)).toEqual([1, 1, 1]);
  });

  it('sends a new device no tombstones', async () => {
    const { ann, db } = await open();
    await db.tasks.query().forceDelete();
    expect((await ann.page()).removed).toEqual([]);
  });

  it('sends whole tables again on request, across pages', async () => {
    const { ann, db } = await open({ limits: { pageRows: 1 } });
    await ann.pull();
    await db.tasks.query().where('id', 't').forceDelete();
    const members = await db.members.query().where('project_id', 'a').pluck('id');
    const pages = await ann.pull(['members', 'unknown']);
    expect(sentRows(pages)).toEqual(members.map((id) => `members/${id}`).sort());
    expect(await ann.ids('tasks')).toEqual([]);
  });

  it('forgets old tombstones, and resets only a cursor that has missed one', async () => {
    const clock = createTestClock('2030-01-01T00:00:00Z');
    const { ann, bob, db, server } = await open({ clock, retention: 10 * DAY });
    await ann.push([newTask('kept')]);
    await ann.pull();
    await db.tasks.query().where('id', 't').forceDelete();
    await bob.pull();
    await clock.advance(9 * DAY);
    await server.prune();
    const { cursor } = ann;
    expect(await ann.page()).not.toHaveProperty('reset');

    await clock.advance(2 * DAY);
    await server.prune();
    ann.cursor = cursor;
    expect(await ann.page()).toMatchObject({ reset: 'expired', clients: [{ lastSeq: 1 }] });
    expect(await ann.ids('tasks')).toEqual(['kept']);
    expect(await bob.page()).not.toHaveProperty('reset');
    expect(await db.raw`select id from _hf_sync_entries where size = 0`).toEqual([]);
  });

  it('prunes by itself while it is in use, and keeps an unacknowledged outcome', async () => {
    const clock = createTestClock('2030-01-01T00:00:00Z');
    const { ann, db } = await open({ clock });
    await ann.push([newTask('bad', { title: '' })]);
    await db.tasks.query().forceDelete();
    await clock.advance(31 * DAY);
    await ann.pull();
    await expect.poll(() => db.raw`select id from _hf_sync_entries where size = 0`).toEqual([]);
    expect((await ann.page()).clients[0]?.outcomes).toHaveLength(1);
  });
}
