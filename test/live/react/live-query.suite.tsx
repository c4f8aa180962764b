import { memo, Profiler } from 'react';
import { describe, expect, it, vi } from 'vitest';
import { Post } from '../live-schema.js';
import { barrier, open, openQueries, settled } from '../watching.js';
import { Boundary, hooks, mount, mountHook, until } from './rendering.js';

const { useDatabase, useLiveQuery, useModel } = hooks;

async function withPosts() {
  const db = await open();
  await db.posts.createMany(['a', 'b'].map((id) => ({ id, title: id.toUpperCase() })));
  return db;
}

function useTitle({ id, ...options }: { id: string; skip?: boolean; keepPrevious?: boolean }) {
  return useLiveQuery(async (db) => (await db.posts.findByIdOrFail(id)).title, [id], options);
}

describe('useLiveQuery', () => {
  it('loads, shows its result, and follows writes without loading again', async () => {
    const db = await withPosts();
    const title = mountHook(db, useTitle, { id: 'a' });
    expect(title.now()).toEqual({ data: undefined, loading: true, error: undefined });
    await until(title.now).toEqual({ data: 'A', loading: false, error: undefined });
    title.renders.length = 0;
    await db.posts.update('a', { title: 'new' });
    await until(() => title.now()?.data).toBe('new');
    expect(title.renders.filter(({ loading }) => loading)).toEqual([]);
  });

  it('never shows the row of old dependencies under new ones', async () => {
    const title = mountHook(await withPosts(), useTitle, { id: 'a' });
    await until(() => title.now().data).toBe('A');
    title.renders.length = 0;
    title.update({ id: 'b' });
    await until(() => title.now().data).toBe('B');
    expect(title.renders.map(({ data }) => data)).not.toContain('A');
  });

  it('keeps the previous data when asked, but not that of another database', async () => {
    const title = mountHook(await withPosts(), useTitle, { id: 'a', keepPrevious: true });
    await until(() => title.now().data).toBe('A');
    title.update({ id: 'b', keepPrevious: true });
    expect(title.now()).toMatchObject({ data: 'A', loading: true });
    await until(title.now).toMatchObject({ data: 'B', loading: false });
    title.update({ id: 'b', keepPrevious: true }, await open());
    expect(title.now()).toMatchObject({ data: undefined, loading: true });
  });

  it('keeps the previous data beside the error of new dependencies, when asked', async () => {
    const title = mountHook(await withPosts(), useTitle, { id: 'a', keepPrevious: true });
    await until(() => title.now().data).toBe('A');
    title.update({ id: 'missing', keepPrevious: true });
    await until(title.now).toMatchObject({ data: 'A', error: { code: 'not_found' } });
  });

  it('runs again when its list of dependencies grows', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const useCount = (ids: string[]) =>
      useLiveQuery((db) => db.posts.query().whereIn('id', ids).count(), ids).data;
    const count = mountHook(await withPosts(), useCount, ['a']);
    await until(count.now).toBe(1);
    count.update(['a', 'b']);
    await until(count.now).toBe(2);
  });

  it('drops the result of a slower query whose dependencies have changed', async () => {
    const db = await withPosts();
    const slow = barrier();
    const useSlowly = (id: string) =>
      useLiveQuery(
        async (db) => {
          if (id === 'a') await slow.pass();
          return (await db.posts.findById(id))?.title;
        },
        [id],
      ).data;
    const title = mountHook(db, useSlowly, 'a');
    await slow.reached;
    title.update('b');
    await until(title.now).toBe('B');
    slow.release();
    await settled(db);
    expect(new Set(title.renders)).toEqual(new Set([undefined, 'B']));
  });

  it('runs nothing while it is skipped', async () => {
    const db = await withPosts();
    const title = mountHook(db, useTitle, { id: 'a', skip: true });
    await settled(db);
    expect([title.now().loading, title.now().data, openQueries(db)]).toEqual([
      false,
      undefined,
      [],
    ]);
    title.update({ id: 'a' });
    await until(() => title.now().data).toBe('A');
  });

  it('shows an error beside the last data, until a run succeeds', async () => {
    const db = await withPosts();
    const title = mountHook(db, useTitle, { id: 'a' });
    await until(() => title.now().data).toBe('A');
    const post = await db.posts.findByIdOrFail('a');
    await post.delete();
    await until(title.now).toMatchObject({ data: 'A', error: { code: 'not_found' } });
    await post.restore();
    await until(title.now).toEqual({ data: 'A', loading: false, error: undefined });
  });

  it('stays loading until the provider has a database', async () => {
    const title = mountHook(null, useTitle, { id: 'a' });
    expect(title.now().loading).toBe(true);
    title.update({ id: 'a' }, await withPosts());
    await until(() => title.now().data).toBe('A');
  });

  it('runs once under StrictMode, and leaves nothing subscribed after unmount', async () => {
    const db = await withPosts();
    const query = vi.fn<Parameters<typeof useLiveQuery<number>>[0]>((live) => live.posts.count());
    const count = mountHook(db, () => useLiveQuery(query, []).data);
    await until(count.now).toBe(2);
    expect(openQueries(db)).toHaveLength(1);
    count.unmount();
    await db.posts.create({ title: 'c' });
    await settled(db);
    expect([query.mock.calls.length, openQueries(db)]).toEqual([1, []]);
  });

  it('gives one render for a commit that changes several queries, of changed rows only', async () => {
    const db = await withPosts();
    const rendered: string[] = [];
    const Row = memo(({ post }: { post: Post }) => {
      rendered.push(post.title);
      return post.title;
    });
    const List = () =>
      useLiveQuery((db) => db.posts.query().with('replies').get()).data?.map((post) => (
        <Row key={post.id} post={post} />
      ));
    const Count = () => useLiveQuery((db) => db.topics.count()).data;
    const onRender = vi.fn();
    const page = (
      <Profiler id="page" onRender={onRender}>
        <List />
        <Count />
      </Profiler>
    );
    const view = mount(db, page, { strict: false });
    await view.shows('AB0');
    onRender.mockClear();
    await db.transaction(async (tx) => {
      await tx.posts.update('b', { title: 'C' });
      await tx.topics.create({ text: 'a' });
    });
    await view.shows('AC1');
    await settled(db);
    expect([onRender.mock.calls.length, rendered]).toEqual([1, ['A', 'B', 'C']]);
  });
});

describe('useModel', () => {
  it('is skipped without an id, follows its row, and is null once that is gone', async () => {
    const db = await withPosts();
    const post = mountHook(db, (id?: string) => useModel(Post, id));
    expect(post.now()).toMatchObject({ data: undefined, loading: false });
    post.update('a');
    await until(() => post.now().data?.title).toBe('A');
    await post.now().data!.update({ title: 'new' });
    await until(() => post.now().data?.title).toBe('new');
    await post.now().data!.delete();
    await until(() => post.now().data).toBeNull();
  });
});

describe('useDatabase', () => {
  it("gives the provider's database, and says what to do when there is none", async () => {
    const db = await open();
    expect(mountHook(db, useDatabase).now()).toBe(db);
    const User = () => useDatabase() && null;
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const page = (
      <Boundary>
        <User />
      </Boundary>
    );
    expect(mount(null, page).text()).toBe('no_provider');
  });
});
