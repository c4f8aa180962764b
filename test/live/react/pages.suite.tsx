import { describe, expect, it } from 'vitest';
import { Post } from '../live-schema.js';
import { open } from '../watching.js';
import { hooks, mountHook, until } from './rendering.js';

async function withRanks(count: number) {
  const db = await open();
  await db.posts.createMany(
    Array.from({ length: count }, (_, at) => ({ id: `${at + 1}`, title: 'a', rank: at + 1 })),
  );
  return db;
}

const ids = (view: { now(): { data?: { id: string }[] } }) =>
  until(() =>
    view
      .now()
      .data?.map(({ id }) => id)
      .join(' '),
  );

const failToRead = (id: string) => ({
  retrieved(post: Post) {
    if (post.id === id) throw new Error('unreadable');
  },
});

describe('usePaginated', () => {
  const usePage = ({ above = 0, page }: { above?: number; page?: number } = {}) =>
    hooks.usePaginated(
      (db) => db.posts.query().where('rank', '>', above).orderBy('rank'),
      [above],
      {
        perPage: 2,
        page,
      },
    );

  it('turns pages with the old one on show meanwhile, and keeps rows and totals live', async () => {
    const db = await withRanks(5);
    const view = mountHook(db, usePage);
    await ids(view).toBe('1 2');
    view.renders.length = 0;
    view.update();
    view.now().setPage(2);
    await ids(view).toBe('3 4');
    expect(view.renders.filter(({ data }) => !data)).toEqual([]);
    await db.posts.delete('1');
    await ids(view).toBe('4 5');
    expect(view.now()).toMatchObject({ total: 4, currentPage: 2, lastPage: 2, from: 3, to: 4 });
  });

  it('falls back to the last page when its own empties, and stays there', async () => {
    const db = await withRanks(3);
    const view = mountHook(db, usePage);
    view.now().setPage(2);
    await ids(view).toBe('3');
    await db.posts.delete('3');
    await ids(view).toBe('1 2');
    await db.posts.create({ title: 'a', rank: 9 });
    await until(view.now).toMatchObject({ total: 3, currentPage: 1, loading: false });
  });

  it('goes back to the first page when its dependencies change', async () => {
    const view = mountHook(await withRanks(5), usePage);
    view.now().setPage(2);
    await ids(view).toBe('3 4');
    view.update({ above: 1 });
    await ids(view).toBe('2 3');
  });

  it('takes a page number that the app keeps', async () => {
    await ids(mountHook(await withRanks(5), usePage, { page: 3 })).toBe('5');
  });

  it.each([0, -1, Number.NaN, 1.5])('shows the first page for %d, as from a URL', async (page) => {
    await ids(mountHook(await withRanks(3), usePage, { page })).toBe('1 2');
  });

  it('reports a page that fails to load, beside the one on show', async () => {
    const db = await withRanks(3);
    const view = mountHook(db, usePage);
    await ids(view).toBe('1 2');
    db.observe(Post, failToRead('3'));
    view.now().setPage(2);
    await until(view.now).toMatchObject({ error: { message: 'unreadable' }, total: 3 });
    await ids(view).toBe('1 2');
  });
});

describe('useInfiniteQuery', () => {
  const useList = (perPage = 2) =>
    hooks.useInfiniteQuery((db) => db.posts.query().orderBy('rank'), [], { perPage });

  it('adds one page however often it is asked at once, until there are no more', async () => {
    const view = mountHook(await withRanks(6), useList);
    await ids(view).toBe('1 2');
    const [first] = view.now().data!;
    view.now().loadMore();
    view.now().loadMore();
    await ids(view).toBe('1 2 3 4');
    expect(view.renders).toContainEqual(
      expect.objectContaining({ loadingMore: true, loading: false }),
    );
    expect(view.now().data![0]).toBe(first);
    view.now().loadMore();
    await ids(view).toBe('1 2 3 4 5 6');
    expect(view.now().hasMore).toBe(false);
  });

  it('is live on all loaded pages, and a row that moves between them shows once', async () => {
    const db = await withRanks(5);
    const view = mountHook(db, useList);
    await ids(view).toBe('1 2');
    view.now().loadMore();
    await ids(view).toBe('1 2 3 4');
    await db.posts.update('4', { rank: 0 });
    await ids(view).toBe('4 1 2 3');
    await db.posts.delete('1');
    await ids(view).toBe('4 2 3 5');
    expect(view.now().hasMore).toBe(false);
  });

  it('keeps its rows when a further page fails, until a run succeeds', async () => {
    const db = await withRanks(7);
    const view = mountHook(db, useList);
    await ids(view).toBe('1 2');
    const mend = db.observe(Post, failToRead('4'));
    view.now().loadMore();
    await until(view.now).toMatchObject({ error: { message: 'unreadable' }, hasMore: false });
    await ids(view).toBe('1 2');
    mend();
    await db.posts.update('1', { title: 'b' });
    await ids(view).toBe('1 2 3 4');
    expect(view.now().hasMore).toBe(true);
  });

  it('reports a page size that is no whole number', async () => {
    const view = mountHook(await open(), useList, 0);
    await until(() => view.now().error).toMatchObject({ code: 'invalid_argument' });
  });
});
