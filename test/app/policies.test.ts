import { AuthorizationError, deny, type Handle, type Policy } from 'holdfast';
import { createTestServer } from 'holdfast/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type Models, Project, schema, Task } from './app-schema.js';
import { backends } from './backends.js';

interface Member {
  id: string;
  role?: 'admin' | 'banned';
}

const ann: Member = { id: 'ann' };

const policy: Policy<Task, Member, Models> = {
  before: (user) => user.role && (user.role === 'admin' || deny('You are banned.')),
  viewAny: () => true,
  view: (user, task) => task.title.startsWith(user.id),
  viewIsUiOnly: true,
  create: async (_user, _task, db) => (await db.tasks.count()) < 2,
  update: (_user, stored, _db, changed) =>
    changed.votes >= stored.votes || deny('Votes only rise.'),
  delete: (_user, task) => task.status === 'done',
  restore: () => true,
  forceDelete: () => false,
  assign: (user, _task, _db, to: string) => to === user.id,
};

describe.each(backends)('policies on $name', ({ open }) => {
  async function setUp() {
    const { db } = await open();
    const remove = db.policy(Task, policy);
    return { db, remove, task: await db.tasks.create({ title: 'ann: a', votes: 3 }) };
  }

  it('let delete answer for a missing restore or forceDelete, as a push does', async () => {
    const { db, task } = await setUp();
    db.policy(Task, { delete: (user) => user.id === 'ann' });
    for (const ability of ['restore', 'forceDelete']) {
      expect(await db.can(ann, ability, task)).toBe(true);
      expect(await db.can({ id: 'bob' }, ability, task)).toBe(false);
    }
    expect(await db.can(ann, 'update', task)).toBe(false);
  });

  it('answer each built-in and custom ability', async () => {
    const { db, task } = await setUp();
    const allowed: string[] = [];
    for (const ability of ['view', 'create', 'update', 'delete', 'restore', 'forceDelete']) {
      if (await db.can(ann, ability, task)) allowed.push(ability);
    }
    expect(allowed).toEqual(['view', 'create', 'update', 'restore']);
    expect(await db.can(ann, 'viewAny', Task)).toBe(true);
    expect(await db.can(ann, 'assign', task, 'ann')).toBe(true);
    expect(await db.can(ann, 'assign', task, 'bob')).toBe(false);
  });

  it('let before decide first', async () => {
    const { db, task } = await setUp();
    expect(await db.can({ id: 'x', role: 'admin' }, 'forceDelete', task)).toBe(true);
    await expect(db.authorize({ id: 'x', role: 'banned' }, 'restore', task)).rejects.toThrow(
      'You are banned.',
    );
  });

  it('show update the stored row and the unsaved edits, and throw its reason', async () => {
    const { db, task } = await setUp();
    await db.authorize(ann, 'update', task);
    task.votes = 1;
    const error = await db.authorize(ann, 'update', task).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(AuthorizationError);
    expect(error).toMatchObject({ ability: 'update', reason: 'Votes only rise.' });
  });

  it('refuse without a user, a policy, an ability or a plain true', async () => {
    const { db, task, remove } = await setUp();
    expect(await db.can(null, 'restore', task)).toBe(false);
    expect(await db.can(ann, 'viewAny', Project)).toBe(false);
    for (const ability of ['fly', 'before', 'constructor', '__proto__', 'viewIsUiOnly']) {
      expect(await db.can(ann, ability, task)).toBe(false);
    }
    remove();
    expect(await db.can(ann, 'restore', task)).toBe(false);
    // @ts-expect-error: untyped code can pass this.
    db.policy(Task, { restore: () => 'no' });
    await expect(db.authorize(ann, 'restore', task)).rejects.toThrow('"tasks" allows this user to');
  });

  it('can be classes, built on the handle that asks', async () => {
    const { db } = await open();
    class ProjectPolicy {
      constructor(readonly tx: Handle<Models>) {}
      async viewAny() {
        return (await this.tx.projects.count()) > 0;
      }
    }
    db.policy(Project, ProjectPolicy);
    await db.transaction(async (tx) => {
      expect(await tx.can(ann, 'viewAny', Project)).toBe(false);
      await tx.projects.create({ name: 'p' });
      expect(await tx.can(ann, 'viewAny', Project)).toBe(true);
    });
  });
});

describe('one policy object', () => {
  async function serve() {
    const everyone = () => 'all';
    const server = await createTestServer({
      schema,
      access: {
        channelsFor: () => ['all'],
        channelOf: {
          projects: everyone,
          tasks: everyone,
          labels: everyone,
          labelTask: everyone,
          comments: everyone,
          notes: everyone,
        },
      },
    });
    onTestFinished(() => server.close());
    return { server, db: await server.connect({ user: ann }) };
  }

  it('gives the page and the server the same answer', async () => {
    const { server, db } = await serve();
    server.db.policy(Task, policy);
    db.policy(Task, policy);
    const pushedBy = vi.fn();
    server.db.observe(Task, { created: (_task, tx) => pushedBy(tx.$user?.id) }, { pushed: true });
    const task = await db.tasks.create({ title: 'a', votes: 3 });
    task.votes = 1;
    expect(await db.can(ann, 'update', task)).toBe(false);
    await task.save();
    await db.sync.now();
    const reasons = (await db.sync.rejected()).map(({ reason }) => reason.message);
    expect(reasons).toEqual(['Votes only rise.']);
    expect(pushedBy.mock.calls).toEqual([['ann']]);
  });

  it('is refused by the server, but not by the page, if its view is unmarked', async () => {
    const { server, db } = await serve();
    db.policy(Task, { view: () => true });
    expect(() => server.db.policy(Task, { view: () => true })).toThrow('viewIsUiOnly');
  });
});
