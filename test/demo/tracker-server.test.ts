import { expect, it } from 'vitest';
import { ResolveConflict } from '../../demo/domain/conflicts/resolve-conflict.js';
import { AddLabel } from '../../demo/domain/labels/add-label.js';
import { EDITOR, OWNER, startTracker, VIEWER } from './tracker.fixture.js';

it('writes one line of the feed for a change, on the device that makes it', async () => {
  const { server, task, device } = await startTracker();
  const db = await device(EDITOR);
  await db.tasks.update(task.id, { status: 'done' });
  await db.tasks.delete(task.id);
  await db.tasks.restore(task.id);
  await db.sync.now();

  const feed = server.db.activities.query().where('actor_id', EDITOR).orderBy('id');
  expect(await feed.pluck('action')).toEqual(['finished', 'trashed', 'restored']);
});

it('tells an assignee who is a member, and no outsider', async () => {
  const { server, task, secretTask, device } = await startTracker();
  const owner = await device(OWNER);
  await owner.tasks.update(task.id, { assignee_id: VIEWER });
  await owner.tasks.update(secretTask.id, { assignee_id: VIEWER });
  await owner.sync.now();
  await server.db.$queue.work();

  const viewer = await device(VIEWER);
  expect(await viewer.notifications.query().pluck('text')).toEqual([
    'User A assigned you “Add a dark theme”',
  ]);
});

it('ends with one label when two devices invent it offline', async () => {
  const { server, task, device } = await startTracker();
  const devices = [await device(OWNER), await device(EDITOR)];
  for (const db of devices) await db.make(AddLabel).run((await db.tasks.find(task.id))!, ' Urgent');
  for (const db of devices) await db.sync.now();

  for (const db of devices) expect(await db.sync.rejected()).toEqual([]);
  expect(await server.db.labels.query().where('name', 'urgent').count()).toBe(1);
  expect(await task.labels().orderBy('name').pluck('name')).toEqual(['design', 'urgent']);
});

it('keeps a conflict until it is resolved, and can put the overwritten value back', async () => {
  const { server, task, device } = await startTracker();
  const [first, second] = [await device(OWNER), await device(EDITOR)];
  await first.tasks.update(task.id, { title: 'First' });
  await second.tasks.update(task.id, { title: 'Second' });
  await first.sync.now();
  await second.sync.now();

  await expect.poll(() => second.conflicts.count()).toBe(1);
  const conflict = await second.conflicts.query().firstOrFail();
  expect([conflict.field, conflict.mine, conflict.theirs]).toEqual(['title', 'Second', 'First']);
  await second.make(ResolveConflict).run(conflict, 'theirs');
  await second.sync.now();
  expect((await server.db.tasks.find(task.id))?.title).toBe('First');
  expect(await second.conflicts.count()).toBe(0);
});

it('leaves no comment behind when its project is deleted', async () => {
  const { server, website, task, device } = await startTracker();
  const db = await device(OWNER);
  const comment = { author_id: OWNER, body: 'Hello' };
  await db.comments.create({ ...comment, commentable_type: 'tasks', commentable_id: task.id });
  await db.comments.create({
    ...comment,
    commentable_type: 'projects',
    commentable_id: website.id,
  });
  await db.sync.now();
  expect(await server.db.comments.count()).toBe(2);

  await db.projects.delete(website.id);
  await db.sync.now();
  expect([await server.db.comments.count(), await db.comments.count()]).toEqual([0, 0]);
});
