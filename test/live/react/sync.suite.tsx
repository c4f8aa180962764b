import { describe, expect, it, vi } from 'vitest';
import { Post } from '../live-schema.js';
import { openServer } from '../serving.js';
import { hooks, mountHook, until } from './rendering.js';

function useSync() {
  return {
    pending: hooks.useSyncStatus().pending,
    ids: [...hooks.usePendingIds(Post)],
    rejected: hooks.useRejected(),
  };
}

describe('the sync hooks', () => {
  it('follow a write from pending to rejected to discarded', async () => {
    const server = await openServer();
    server.db.observe(Post, { creating: () => false }, { pushed: true });
    const db = await server.connect();
    const view = mountHook(db, useSync);
    await db.posts.create({ id: 'p', title: 'a' });
    await until(view.now).toEqual({ pending: 1, ids: ['p'], rejected: [] });
    await db.sync.now();
    await until(view.now).toMatchObject({
      pending: 0,
      ids: [],
      rejected: [{ changes: [{ id: 'p' }] }],
    });
    await view.now().rejected[0]!.discard();
    await until(() => view.now().rejected).toEqual([]);
  });

  it('share one subscription, and end it with the last unmount', async () => {
    const db = await (await openServer()).connect();
    const listening = new Set<unknown>();
    const watchStatus = db.sync.watchStatus.bind(db.sync);
    vi.spyOn(db.sync, 'watchStatus').mockImplementation((listener) => {
      const stop = watchStatus(listener);
      listening.add(stop);
      return () => listening.delete(stop) && stop();
    });
    const views = [mountHook(db, useSync), mountHook(db, useSync)];
    const sizes = [listening.size];
    for (const view of views) {
      view.unmount();
      sizes.push(listening.size);
    }
    expect(sizes).toEqual([1, 1, 0]);
  });
});
