import { Suspense, startTransition, useState } from 'react';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { barrier, open, openQueries, settled } from '../watching.js';
import { Boundary, hooks, mount } from './rendering.js';

function Title({ id, wait }: { id: string; wait?: () => Promise<void> }) {
  return hooks.useSuspenseLiveQuery(
    'title',
    async (db) => {
      await wait?.();
      return (await db.posts.findByIdOrFail(id)).title;
    },
    [id],
  );
}

const titles = (...ids: string[]) => (
  <Suspense fallback="…">
    {[...ids.entries()].map(([key, id]) => (
      <Title key={key} id={id} />
    ))}
  </Suspense>
);

async function withTitles() {
  const db = await open();
  for (const id of ['a', 'b']) await db.posts.create({ id, title: `<${id}>` });
  return db;
}

describe('useSuspenseLiveQuery', () => {
  it('suspends once, stays live, and leaves nothing subscribed after unmount', async () => {
    const db = await withTitles();
    const view = mount(db, titles('a'));
    expect(view.text()).toBe('…');
    await view.shows('<a>');
    await db.posts.update('a', { title: 'new' });
    await view.shows('new');
    view.unmount();
    expect(openQueries(db)).toEqual([]);
  });

  it('shares a query between equal keys, and keeps it when one reader leaves', async () => {
    const db = await withTitles();
    const view = mount(db, titles('a', 'b', 'a'));
    await view.shows('<a><b><a>');
    await settled(db);
    expect(openQueries(db)).toHaveLength(2);
    view.update(titles('a', 'b'));
    await db.posts.update('a', { title: 'new' });
    await view.shows('new<b>');
  });

  it('keeps the old result on show, and live, during a transition', async () => {
    const db = await withTitles();
    const slow = barrier();
    let choose!: (id: string) => void;
    function Chooser() {
      const [id, setId] = useState('a');
      choose = setId;
      return <Title id={id} wait={id === 'b' ? slow.pass : undefined} />;
    }
    const page = (
      <Suspense fallback="…">
        <Chooser />
      </Suspense>
    );
    const view = mount(db, page);
    await view.shows('<a>');
    startTransition(() => choose('b'));
    await slow.reached;
    await db.posts.update('a', { title: 'new' });
    await view.shows('new');
    slow.release();
    await view.shows('<b>');
    await settled(db);
    expect(openQueries(db)).toHaveLength(1);
  });

  it('lets go of a query whose component never mounted', async () => {
    const db = await withTitles();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    mount(db, titles('a')).unmount();
    await settled(db);
    expect(openQueries(db)).toHaveLength(1);
    vi.advanceTimersByTime(5000);
    expect(openQueries(db)).toEqual([]);
  });

  it('throws a failure to the error boundary, and runs afresh on a retry', async () => {
    const db = await withTitles();
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const view = mount(db, <Boundary key="first">{titles('c')}</Boundary>);
    await view.shows('not_found');
    await db.posts.create({ id: 'c', title: '<c>' });
    await settled(db);
    view.update(<Boundary key="retry">{titles('c')}</Boundary>);
    await view.shows('<c>');
  });

  it('waits for the provider to have a database', async () => {
    const view = mount(null, titles('a'));
    expect(view.text()).toBe('…');
    view.update(titles('a'), await withTitles());
    await view.shows('<a>');
  });

  const opaque = [new Set(), /a/, new URLSearchParams('a=1'), Symbol('a')].map((id) => ({ id }));
  it.each(opaque)('refuses dependencies that cannot identify a query (%#)', async ({ id }) => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const page = (
      <Boundary>
        {/* @ts-expect-error An id is text. */}
        <Title id={id} />
      </Boundary>
    );
    expect(mount(await open(), page).text()).toBe('invalid_argument');
  });
});
