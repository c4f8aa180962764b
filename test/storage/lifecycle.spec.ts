import { expect, type Page } from '@playwright/test';
import { add, closedBy, leads, open, shown, test, titles, tryOpen } from './fixtures.js';
import type { App, Db } from './page.js';

declare const app: App;
declare const db: Db;

/** Stops a tab's worker where it stands, with no event, as a phone does. Returns its undoing. */
async function freezeSilently(page: Page): Promise<() => Promise<void>> {
  const [worker] = page.workers();
  let release!: () => void;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  await new Promise<void>((frozen) => {
    const held = page.context().route('**/thaw', async (route) => {
      frozen();
      await released;
      await route.fulfill({ body: '' });
    });
    void held.then(() =>
      worker!.evaluate(() => {
        const request = new XMLHttpRequest();
        request.open('GET', 'thaw', false);
        request.send();
      }),
    );
  });
  return async () => {
    release();
    await worker!.evaluate(() => {});
    await page.context().unroute('**/thaw');
  };
}

test('other tabs go on while the leader is in the back/forward cache, and Back works', async ({
  tab,
  site,
}) => {
  const page = await tab();
  const other = await tab();
  await page.evaluate(async () => {
    app.watch();
    await app.add('a');
    const elsewhere = new BroadcastChannel('restored');
    addEventListener('pageshow', async ({ persisted }) => {
      await app.add('c');
      const report = () => elsewhere.postMessage({ persisted, shown: app.shown });
      setInterval(report, 20);
    });
  });
  await other.evaluate(() => {
    new BroadcastChannel('restored').onmessage = ({ data }) => {
      app.kept = data;
    };
  });
  await page.goto(`${site.url}blank.html`);
  await add(other, 'b');
  expect(await leads(other)).toBe(true);

  // Playwright cannot see into a restored page, so that page reports through the other tab.
  await page.evaluate(() => history.back());
  await expect
    .poll(() => other.evaluate(() => app.kept))
    .toEqual({ persisted: true, shown: ['a', 'b', 'c'] });
});

test('a visible tab takes over from a leader that is told of its freezing', async ({ tab }) => {
  const page = await tab();
  const other = await tab();
  await page.evaluate(async () => {
    app.watch();
    await db.counters.create({ id: 'hits' });
    const writes = [1, 2, 3].map(() => db.counters.query().increment('value'));
    app.kept = Promise.all(writes);
    await writes[0];
    document.dispatchEvent(new Event('freeze'));
  });
  await add(other, 'while frozen');
  expect(await leads(other)).toBe(true);

  await page.evaluate(() => document.dispatchEvent(new Event('resume')));
  expect(await page.evaluate(() => app.kept)).toEqual([1, 1, 1]);
  await expect.poll(() => shown(page)).toEqual(['while frozen']);
  expect(await page.evaluate(async () => (await db.counters.findOrFail('hits')).value)).toBe(3);
});

test('a page that a router has moved finds its relative files when it wakes', async ({ tab }) => {
  const page = await tab({ workerUrl: 'worker.js', wasmUrl: 'sqlite3.wasm' });
  await page.evaluate(() => {
    history.pushState(null, '', '/projects/7');
    for (const type of ['freeze', 'resume']) document.dispatchEvent(new Event(type));
  });
  expect(await page.evaluate(() => app.outcome(app.add('a')))).toBe('ok');
});

test('a page that wakes without its wasm file stores no write that failed, and catches up unasked', async ({
  tab,
}) => {
  const leader = await tab();
  const page = await tab({ wasmUrl: 'sqlite3.wasm?gone' });
  await page.evaluate(() => app.watch());
  await expect.poll(() => shown(page)).toEqual([]);
  const context = page.context();
  await context.route(
    '**/*?gone',
    async (route) => {
      // A write that did not wait for the file would reach the leader during these round trips.
      for (let trip = 0; trip < 10; trip++) await titles(leader);
      await route.abort();
    },
    { times: 1 },
  );
  const outcome = await page.evaluate(() => {
    for (const type of ['freeze', 'resume']) document.dispatchEvent(new Event(type));
    return app.outcome(app.add('refused'));
  });
  expect(outcome).toBe('StorageError wasm_failed');
  await add(leader, 'later');
  await expect.poll(() => shown(page)).toEqual(['later']);
});

test('a tab reports that it is blocked by a leader frozen without warning, and then recovers', async ({
  tab,
}) => {
  const page = await tab();
  const other = await tab({ blockedTimeout: 2000 });
  const thaw = await freezeSilently(page);
  expect(await other.evaluate(() => app.outcome(app.add('refused')))).toBe(
    'StorageError storage_blocked',
  );
  await thaw();
  await add(other, 'accepted');
  expect(await titles(other)).toEqual(['accepted']);
});

test('a leader that is busy with a long statement does not count as frozen', async ({ tab }) => {
  await tab();
  const other = await tab({ blockedTimeout: 1500 });
  const longest = await other.evaluate(async () => {
    for (let steps = 1_000_000; ; steps *= 2) {
      const start = performance.now();
      await db.raw`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${steps})
        select count(*) from n`;
      if (performance.now() - start > 2000) return app.outcome(app.add('after'));
    }
  });
  expect(longest).toBe('ok');
});

test('a hidden leader gives way to the visible tab, past other hidden ones', async ({ tab }) => {
  const [first, second, third] = [await tab(), await tab(), await tab()];
  for (const page of [second, first]) await page.evaluate(() => app.setVisibility('hidden'));
  await expect.poll(() => leads(third)).toBe(true);
  await add(first, 'from a hidden tab');
  expect(await titles(second)).toEqual(['from a hidden tab']);
});

test('old tabs are told that they are outdated once a newer version has migrated', async ({
  tab,
}) => {
  const old = [await tab(), await tab()];
  await add(old[1]!, 'old');
  await old[1]!.evaluate(() => app.watch());
  const newer = await tab({ release: 'next' });
  for (const page of old) {
    await expect.poll(() => closedBy(page)).toBe('SchemaError schema_outdated');
    const outcome = await page.evaluate(() => app.outcome(app.add('refused')));
    expect(outcome).toBe('SchemaError schema_outdated');
  }
  await expect.poll(() => shown(old[1]!)).toBe('schema_outdated');
  const rows = await newer.evaluate(() => db.raw`select title, pinned from notes`);
  expect(rows).toEqual([{ title: 'old', pinned: 0 }]);

  expect(await tryOpen(old[0]!)).toBe('SchemaError schema_downgrade');
  await open(old[0]!, { release: 'next' });
  expect(await titles(old[0]!)).toEqual(['old']);
});

test('old tabs go on when a newer version cannot migrate, or forgot to raise its number', async ({
  tab,
  blankTab,
}) => {
  const old = await tab();
  await add(old, 'a');
  const newer = await blankTab();
  expect(await tryOpen(newer, { release: 'broken' })).toMatch(/^SchemaError migration_/);
  expect(await tryOpen(newer, { release: 'unversioned' })).toBe('SchemaError schema_changed');
  await add(old, 'b');
  expect(await titles(old)).toEqual(['a', 'b']);
  expect(await closedBy(old)).toBe(null);
});
