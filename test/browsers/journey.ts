import { expect as baseExpect } from '@playwright/test';
import { openServer } from '../storage/sync-server.js';
import { serveSite } from '../support/site.js';
import type { DrivenBrowser } from './driver.js';

const expect = baseExpect.configure({ timeout: 60_000 });

/**
 * Writes offline, reloads, works from a second tab, syncs both ways, closes the leader and restores
 * a backup. Resolves to the storage that was used.
 */
export async function runJourney(browser: DrivenBrowser, storage: string): Promise<unknown> {
  const server = await openServer();
  const site = await serveSite({ entry: 'test/storage/page.ts', sync: server });
  const open = `app.open(${JSON.stringify({ storage, sync: { url: '/sync' } })})`;
  const onServer = () => server.db.notes.query().orderBy('title').pluck('title');
  try {
    site.setOffline(true);
    const first = await browser.open(site.url);
    await first.run(open);
    await first.run("app.add('a')");
    await first.reload();
    await first.run(open);
    expect(await first.run('app.titles()')).toEqual(['a']);
    expect(await first.run('db.sync.status().then(({ pending }) => pending)')).toBe(1);

    const second = await browser.open(site.url);
    await second.run(open);
    for (const tab of [first, second]) await tab.run('app.watch()');
    await second.run("db.transaction((tx) => tx.notes.create({ title: 'b' })).then(() => {})");
    await expect.poll(() => first.run('app.shown')).toEqual(['a', 'b']);

    site.setOffline(false);
    await second.run('db.sync.now()');
    expect(await onServer()).toEqual(['a', 'b']);
    await server.db.notes.create({ title: 'c' });
    await expect.poll(() => second.run('app.shown')).toEqual(['a', 'b', 'c']);

    await first.close();
    await second.run("app.add('d')");
    await expect.poll(onServer).toEqual(['a', 'b', 'c', 'd']);
    await second.run('db.storage.backup().then((file) => db.storage.restore(file))');
    expect(await second.run('app.titles()')).toEqual(['a', 'b', 'c', 'd']);
    expect(await second.run('db.storage.check()')).toEqual({ ok: true, problems: [] });
    const kind = await second.run('db.storage.kind');
    await second.run('db.sync.now().then(() => db.logout())');
    await second.close();
    return kind;
  } finally {
    await site.close();
    await server.close();
  }
}
