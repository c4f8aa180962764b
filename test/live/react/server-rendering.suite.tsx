import { Suspense } from 'react';
import { hydrateRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Post } from '../live-schema.js';
import { type Db, open, openQueries } from '../watching.js';
import { hooks, until } from './rendering.js';

function Everything() {
  hooks.useEvent('app.*', () => {});
  return [
    hooks.useLiveQuery((db) => db.posts.count()).data ?? 'loading',
    hooks.useModel(Post, 'p').loading,
    hooks.usePaginated((db) => db.posts).total,
    hooks.useInfiniteQuery((db) => db.posts.query()).loading,
    hooks.useMutation(() => {}).pending,
    hooks.useCan('create', Post),
    hooks.useSyncStatus().pending,
    hooks.useRejected().length,
  ].join(' ');
}

const Suspending = () => hooks.useSuspenseLiveQuery('count', (db) => db.posts.count());

const page = (db: Db | null, children = <Everything />) => (
  <hooks.DatabaseProvider db={db}>
    <p>{children}</p>
  </hooks.DatabaseProvider>
);

async function hydrate(children?: ReturnType<typeof page>) {
  const db = await open();
  await db.posts.create({ id: 'p', title: 'a' });
  const container = document.createElement('div');
  container.innerHTML = renderToString(page(null, children));
  const served = container.textContent;
  const onRecoverableError = vi.fn();
  const root = hydrateRoot(container, page(db, children), { onRecoverableError });
  onTestFinished(() => root.unmount());
  return { served, text: () => container.textContent, onRecoverableError };
}

describe('server rendering', () => {
  it('sends the loading state, which hydrates without a mismatch and then loads', async () => {
    const { served, text, onRecoverableError } = await hydrate();
    expect(served).toBe('loading true 0 true false false 0 0');
    await until(text).toBe('1 false 1 false false false 1 0');
    expect(onRecoverableError).not.toHaveBeenCalled();
  });

  it('starts no query, even with a database', async () => {
    const db = await open();
    expect(renderToString(page(db))).toContain('loading');
    expect(openQueries(db)).toEqual([]);
  });

  it('sends the fallback of a suspending query, which the browser then fills in', async () => {
    const { served, text } = await hydrate(
      <Suspense fallback="…">
        <Suspending />
      </Suspense>,
    );
    expect(served).toBe('…');
    await until(text).toBe('1');
  });
});
