import { expect, type Page } from '@playwright/test';
import { crashTab } from '../support/crash-tab.js';
import { add, heard, shown, test } from './fixtures.js';
import type { App, Db } from './page.js';
import { Announced } from './schema.js';

declare const app: App;
declare const db: Db;

const sync = { url: '/sync' };
const state = (page: Page) => page.evaluate(async () => (await db.sync.status()).state);

test('three tabs share one sync loop, which moves with the leader', async ({
  tab,
  site,
  server,
}) => {
  let streams = 0;
  site.sync = {
    fetch(request) {
      if (!/\/(push|pull)$/.test(request.url)) streams++;
      return server.fetch(request);
    },
  };
  const [first, second, third] = [await tab({ sync }), await tab({ sync }), await tab({ sync })];
  await third.evaluate(() => app.watch());
  await server.db.notes.create({ title: 'a' });
  await expect.poll(() => shown(third)).toEqual(['a']);
  await expect.poll(() => streams).toBe(1);

  await first.close();
  await add(second, 'b');
  await expect.poll(() => server.db.notes.count()).toBe(2);
  await server.db.notes.create({ title: 'c' });
  await expect.poll(() => shown(third)).toEqual(['a', 'b', 'c']);
  await expect.poll(() => streams).toBe(2);
});

test('each tab hears each change once, with where it came from', async ({ tab, server }) => {
  const pages = [await tab({ sync: { ...sync, auto: false } }), await tab()];
  const [leader, follower] = pages as [Page, Page];
  for (const page of pages) await page.evaluate(() => app.listen());
  await leader.evaluate(() => db.counters.create({ id: 'a' }).then(() => {}));
  await follower.evaluate(() => db.counters.create({ id: 'b' }).then(() => {}));
  await expect.poll(() => heard(leader)).toEqual(['local counters a', 'tab counters b']);
  await expect.poll(() => heard(follower)).toEqual(['tab counters a', 'local counters b']);

  await server.db.notes.create({ id: 'c', title: 'c' });
  await leader.evaluate(() => db.sync.now());
  for (const page of pages) await expect.poll(() => heard(page)).toContain('server notes c');
});

test('a broadcast reaches the listeners of every tab', async ({ tab, server }) => {
  const pages = [await tab({ sync }), await tab({ sync })];
  for (const page of pages) await page.evaluate(() => app.listen());
  // A broadcast is lost on a client whose stream is not open yet.
  await expect(async () => {
    server.broadcast('all', Announced, { text: 'hello' });
    for (const page of pages) expect(await heard(page)).toContain('hello');
  }).toPass();
});

test('a pause holds in every tab and across a hand-over', async ({ tab, server }) => {
  const [leader, follower] = [await tab({ sync }), await tab({ sync })];
  await leader.evaluate(() => db.sync.pause());
  await add(follower, 'held back');
  await crashTab(leader);
  expect(await follower.evaluate(() => app.outcome(db.sync.now()))).toBe('SyncError sync_paused');
  expect([await state(follower), await server.db.notes.count()]).toEqual(['paused', 0]);
  await follower.evaluate(() => db.sync.resume());
  await expect.poll(() => server.db.notes.count()).toBe(1);
});

test('sync.now() settles, with one effect, when the leader dies before its push is answered', async ({
  tab,
  site,
  server,
}) => {
  const options = { sync: { ...sync, auto: false } };
  const [leader, follower] = [await tab(options), await tab(options)];
  await follower.evaluate(async () => {
    await db.counters.create({ id: 'hits' });
    await db.counters.query().increment('value');
  });
  const applied = new Promise<void>((resolve) => {
    site.sync = {
      async fetch(request) {
        const response = await server.fetch(request);
        if (!request.url.endsWith('/push')) return response;
        site.sync = server;
        resolve();
        return new Promise<never>(() => {});
      },
    };
  });
  const outcome = follower.evaluate(() => app.outcome(db.sync.now()));
  await applied;
  await crashTab(leader);
  expect(await outcome).toBe('ok');
  expect((await server.db.counters.findOrFail('hits')).value).toBe(1);
  expect(await follower.evaluate(async () => (await db.sync.status()).pending)).toBe(0);
});
