import { defineEvent } from 'holdfast';
import { describe, expect, it } from 'vitest';
import { Post } from '../live-schema.js';
import { barrier, open, settled } from '../watching.js';
import { hooks, mountHook, until } from './rendering.js';

const { useCan, useEvent, useModel, useMutation } = hooks;

describe('useMutation', () => {
  const useCreate = () =>
    useMutation(async (db, name: string, wait?: () => Promise<void>) => {
      await wait?.();
      return db.teams.create({ name });
    });

  it('is pending while it runs, then holds the result, with functions that never change', async () => {
    const view = mountHook(await open(), useCreate);
    const { mutate } = view.now();
    const slow = barrier();
    const created = mutate('Core', slow.pass);
    await until(() => view.now().pending).toBe(true);
    slow.release();
    expect((await created)?.name).toBe('Core');
    await until(view.now).toMatchObject({ pending: false, data: { name: 'Core' }, mutate });
  });

  it('gives errors by field for invalid values and for a taken key, until reset', async () => {
    const view = mountHook(await open(), useCreate);
    expect(await view.now().mutate('')).toBeUndefined();
    await until(view.now).toMatchObject({
      error: { code: 'validation' },
      errors: { name: [expect.any(String)] },
    });
    await view.now().mutate('Core');
    await expect(view.now().mutateOrFail('Core')).rejects.toMatchObject({ fields: ['name'] });
    await until(() => view.now().errors).toEqual({ name: ['Already taken'] });
    view.now().reset();
    await until(() => [view.now().error, view.now().errors]).toEqual([undefined, {}]);
  });

  it('shows the outcome of the last call made, and is pending until all are done', async () => {
    const view = mountHook(await open(), useCreate);
    const slow = barrier();
    const first = view.now().mutate('', slow.pass);
    await view.now().mutate('Web');
    await until(view.now).toMatchObject({ pending: true, data: { name: 'Web' } });
    slow.release();
    await first;
    await until(view.now).toMatchObject({ pending: false, error: undefined });
  });

  it('shows nothing of a call on another database', async () => {
    const view = mountHook(await open(), useCreate);
    await view.now().mutate('Core');
    await until(() => view.now().data?.name).toBe('Core');
    view.update(undefined, await open());
    expect(view.now().data).toBeUndefined();
  });
});

describe('useEvent', () => {
  it('hears each event once, with the latest listener, until unmount', async () => {
    const Pinged = defineEvent<number>('app.pinged');
    const db = await open();
    const heard: string[] = [];
    const useEars = (name: string) => useEvent(Pinged, (count) => heard.push(`${name} ${count}`));
    const view = mountHook(db, useEars, 'old');
    await db.dispatch(Pinged, 1);
    view.update('new');
    await db.dispatch(Pinged, 2);
    view.unmount();
    await db.dispatch(Pinged, 3);
    expect(heard).toEqual(['old 1', 'new 2']);
  });
});

describe('useCan', () => {
  async function withPolicy(user?: string) {
    const db = await open({ user });
    await db.teams.create({ id: 't', name: 'ann' });
    await db.posts.create({ id: 'p', title: 'a', team_id: 't' });
    db.policy(Post, {
      create: async (_, __, db) => (await db.posts.count()) < 2,
      update: async (user, post) => (await post.team().first())?.name === user.id,
    });
    return db;
  }

  it("follows the rows that the policy reads, through the model's own relations too", async () => {
    const db = await withPolicy('ann');
    const view = mountHook(db, () => [
      useCan('create', Post),
      useCan('update', useModel(Post, 'p').data),
    ]);
    expect(view.now()).toEqual([false, false]);
    await until(view.now).toEqual([true, true]);
    await db.teams.update('t', { name: 'bob' });
    await until(view.now).toEqual([true, false]);
    await db.posts.create({ title: 'b' });
    await until(view.now).toEqual([false, false]);
  });

  it('does not flicker when its row is edited', async () => {
    const db = await withPolicy('ann');
    const view = mountHook(db, () => {
      const post = useModel(Post, 'p').data;
      return `${post?.title} ${useCan('update', post)}`;
    });
    await until(view.now).toBe('a true');
    await db.posts.update('p', { title: 'b' });
    await until(view.now).toBe('b true');
    expect(view.renders).not.toContain('b false');
  });

  it('refuses without a user', async () => {
    const db = await withPolicy();
    const view = mountHook(db, () => useCan('create', Post));
    await settled(db);
    expect(view.renders).not.toContain(true);
  });
});
