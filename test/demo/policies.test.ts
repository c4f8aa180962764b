import { describe, expect, it } from 'vitest';
import type { Db } from '../../demo/domain/schema.js';
import { EDITOR, OWNER, startTracker, VIEWER } from './tracker.fixture.js';

const membershipOf = (db: Db, project_id: string, user_id: string) =>
  db.memberships.query().where({ project_id, user_id });

describe('memberships', () => {
  it('lets nobody add themselves to a project', async () => {
    const { server, secret, attempt } = await startTracker();
    for (const role of ['viewer', 'editor', 'owner'] as const) {
      const row = { project_id: secret.id, user_id: EDITOR, role };
      expect(await attempt(EDITOR, (db) => db.memberships.create(row))).not.toBe('accepted');
    }
    const members = server.db.memberships.query().where('project_id', secret.id);
    expect(await members.pluck('user_id')).toEqual([OWNER]);
  });

  it('lets nobody take over a project by creating it again in their own name', async () => {
    const { server, secret, attempt } = await startTracker();
    const row = { id: secret.id, name: 'Mine', creator_id: EDITOR };
    expect(await attempt(EDITOR, (db) => db.projects.create(row))).not.toBe('accepted');
    expect(await membershipOf(server.db, secret.id, EDITOR).count()).toBe(0);
    expect((await server.db.projects.find(secret.id))?.name).toBe('Secret');
  });

  it.each([
    [VIEWER, 'editor', 'viewer'],
    [VIEWER, 'owner', 'viewer'],
    [EDITOR, 'owner', 'editor'],
  ] as const)('does not let %s raise their own role to %s', async (user, role, before) => {
    const { server, website, attempt } = await startTracker();
    const own = (db: Db) => membershipOf(db, website.id, user);
    const rejoin = (db: Db) =>
      db.transaction(async (tx) => {
        await own(tx).delete();
        await tx.memberships.create({ project_id: website.id, user_id: user, role });
      });
    expect(await attempt(user, (db) => own(db).update({ role }))).toBe('forbidden');
    expect(await attempt(user, rejoin)).not.toBe('accepted');
    expect(await own(server.db).pluck('role')).toEqual([before]);
  });

  it("lets only an owner change or remove someone else's membership", async () => {
    const { website, attempt } = await startTracker();
    const promote = (db: Db) => membershipOf(db, website.id, VIEWER).update({ role: 'editor' });
    const remove = (db: Db) => membershipOf(db, website.id, VIEWER).delete();
    expect(await attempt(EDITOR, promote)).toBe('forbidden');
    expect(await attempt(EDITOR, remove)).toBe('forbidden');
    expect(await attempt(OWNER, promote)).toBe('accepted');
    expect(await attempt(OWNER, remove)).toBe('accepted');
  });

  it('lets a member leave, but not an owner', async () => {
    const { website, attempt } = await startTracker();
    const leave = (user: string) => (db: Db) => membershipOf(db, website.id, user).delete();
    expect(await attempt(OWNER, leave(OWNER))).toBe('forbidden');
    expect(await attempt(VIEWER, leave(VIEWER))).toBe('accepted');
  });

  it('gives nobody a second membership, which would outlive their removal', async () => {
    const { website, attempt } = await startTracker();
    const again = async (db: Db) => {
      await db.raw`insert into memberships (id, project_id, user_id, role, created_at, updated_at)
        values ('second', ${website.id}, ${EDITOR}, 'owner', 0, 0)`;
    };
    await expect(attempt(OWNER, again)).rejects.toMatchObject({ code: 'unique_violation' });
  });

  it('gives a creator who was removed no way back in', async () => {
    const { server, website, attempt } = await startTracker();
    await membershipOf(server.db, website.id, OWNER).delete();
    const row = { project_id: website.id, user_id: OWNER, role: 'owner' } as const;
    expect(await attempt(OWNER, (db) => db.memberships.create(row))).not.toBe('accepted');
    expect(await server.db.can({ id: OWNER }, 'delete', website)).toBe(false);
  });
});

describe('projects', () => {
  it('shows a project to its members only, and takes it from one who is removed', async () => {
    const { server, website, device } = await startTracker();
    const db = await device(VIEWER);
    expect(await db.projects.query().pluck('name')).toEqual(['Website']);
    expect(await db.tasks.query().where('title', 'Hidden').count()).toBe(0);

    await membershipOf(server.db, website.id, VIEWER).delete();
    await db.sync.now();
    expect([await db.projects.count(), await db.tasks.count(), await db.labelTask.count()]).toEqual(
      [0, 0, 0],
    );
  });

  it('makes the creator an owner, who can fill the project before its first sync', async () => {
    const { server, device } = await startTracker();
    const db = await device(VIEWER);
    const project = await db.projects.create({ name: 'Garden', creator_id: VIEWER });
    await project.memberships().create({ user_id: EDITOR, role: 'owner' });
    expect(await db.can({ id: VIEWER }, 'delete', project)).toBe(true);
    await db.tasks.create({ project_id: project.id, title: 'Dig' });
    await db.sync.now();

    expect(await db.sync.rejected()).toEqual([]);
    expect(await membershipOf(server.db, project.id, VIEWER).pluck('role')).toEqual(['owner']);
  });

  it('lets only an owner rename or delete a project, and nobody change its creator', async () => {
    const { website, attempt } = await startTracker();
    const rename = (db: Db) => db.projects.update(website.id, { name: 'Site' });
    const handOver = (db: Db) => db.projects.update(website.id, { creator_id: EDITOR });
    const remove = (db: Db) => db.projects.delete(website.id);
    expect(await attempt(EDITOR, rename)).toBe('forbidden');
    expect(await attempt(EDITOR, remove)).toBe('forbidden');
    expect(await attempt(OWNER, handOver)).toBe('forbidden');
    expect(await attempt(OWNER, rename)).toBe('accepted');
    expect(await attempt(OWNER, remove)).toBe('accepted');
  });
});

describe('tasks and labels', () => {
  it('lets an editor write them, and not a viewer', async () => {
    const { website, task, attempt } = await startTracker();
    const writes: ((db: Db) => unknown)[] = [
      (db) => db.tasks.create({ project_id: website.id, title: 'New' }),
      (db) => db.tasks.update(task.id, { title: 'Changed' }),
      (db) => db.labels.create({ project_id: website.id, name: 'new' }),
      (db) => db.labelTask.query().where('task_id', task.id).delete(),
      (db) => db.tasks.delete(task.id),
      (db) => db.tasks.restore(task.id),
    ];
    for (const write of writes) {
      expect(await attempt(VIEWER, write), String(write)).toBe('forbidden');
      expect(await attempt(EDITOR, write), String(write)).toBe('accepted');
    }
  });

  it('lets only an owner delete a task for good', async () => {
    const { task, attempt } = await startTracker();
    const destroy = async (db: Db) => (await db.tasks.find(task.id))?.forceDelete();
    expect(await attempt(EDITOR, destroy)).toBe('forbidden');
    expect(await attempt(OWNER, destroy)).toBe('accepted');
  });

  it('keeps tasks and labels in their own project, even for an owner of both', async () => {
    const { server, task, secret, secretTask, attempt } = await startTracker();
    const label = await server.db.labels.query().firstOrFail();
    const move = (db: Db) => db.tasks.update(task.id, { project_id: secret.id });
    const link = (db: Db) => db.labelTask.create({ label_id: label.id, task_id: secretTask.id });
    expect(await attempt(OWNER, move)).toBe('forbidden');
    expect(await attempt(OWNER, link)).toBe('forbidden');
  });
});

describe('authorship', () => {
  const comment = (id: string, author_id: string) => (db: Db) =>
    db.comments.create({ commentable_type: 'tasks', commentable_id: id, author_id, body: 'Hello' });

  it('lets any member comment, and no outsider', async () => {
    const { task, secretTask, attempt } = await startTracker();
    expect(await attempt(VIEWER, comment(task.id, VIEWER))).toBe('accepted');
    expect(await attempt(VIEWER, comment(secretTask.id, VIEWER))).not.toBe('accepted');
  });

  it('lets nobody edit a comment, and only its author or an owner delete it', async () => {
    const { server, task, attempt } = await startTracker();
    const edit = (db: Db) => db.comments.query().update({ body: 'Changed' });
    const remove = (db: Db) => db.comments.query().delete();
    for (const allowed of [VIEWER, OWNER]) {
      await comment(task.id, VIEWER)(server.db);
      expect(await attempt(allowed, edit)).toBe('forbidden');
      expect(await attempt(EDITOR, remove)).toBe('forbidden');
      expect(await attempt(allowed, remove)).toBe('accepted');
    }
  });

  it("keeps a line of the feed to its own project's tasks, trashed ones included", async () => {
    const { website, task, secretTask, attempt } = await startTracker();
    const line = (task_id: string) => (db: Db) =>
      db.activities.create({
        project_id: website.id,
        task_id,
        actor_id: EDITOR,
        action: 'trashed',
      });
    await task.delete();
    expect(await attempt(EDITOR, line(secretTask.id))).toBe('forbidden');
    expect(await attempt(EDITOR, line(task.id))).toBe('accepted');
  });

  it("lets nobody write in another's name, or in another's inbox", async () => {
    const { website, task, attempt } = await startTracker();
    const about = { project_id: website.id, task_id: task.id };
    const forgeries: ((db: Db) => unknown)[] = [
      comment(task.id, EDITOR),
      (db) => db.projects.create({ name: 'Forged', creator_id: EDITOR }),
      (db) => db.activities.create({ ...about, actor_id: EDITOR, action: 'finished' }),
      (db) => db.activities.query().delete(),
      (db) => db.notifications.create({ ...about, user_id: EDITOR, text: 'Forged' }),
    ];
    for (const write of forgeries) {
      expect(await attempt(OWNER, write), String(write)).toBe('forbidden');
    }
  });
});
