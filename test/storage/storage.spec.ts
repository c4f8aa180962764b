import { expect, type Page } from '@playwright/test';
import {
  add,
  clearSiteData,
  closedBy,
  FLAKY_OPFS,
  isSound,
  NO_OPFS,
  open,
  STORAGES,
  test,
  titles,
  tryOpen,
} from './fixtures.js';
import type { App, Db } from './page.js';
import { damagePage, storedBytes, storedPlaces } from './stored-bytes.js';

declare const app: App;
declare const db: Db;

const kind = (page: Page) => page.evaluate(() => db.storage.kind);
const close = (page: Page) => page.evaluate(() => db.close());
const tryRead = (page: Page) => page.evaluate(() => app.outcome(app.titles()));

test('where OPFS is refused the fallback is used and reported, and the database stays there', async ({
  tab,
}) => {
  const page = await tab({ workerUrl: NO_OPFS });
  expect(await kind(page)).toBe('indexeddb');
  await add(page, 'kept');
  await page.reload();
  await open(page, { storage: 'opfs' });
  expect([await kind(page), await titles(page)]).toEqual(['indexeddb', ['kept']]);
  expect(await tryOpen(page, { name: 'other', storage: 'opfs', workerUrl: NO_OPFS })).toBe(
    'StorageError storage_unavailable',
  );
});

test('a database is made on OPFS although one call to it fails', async ({ blankTab }) => {
  const page = await blankTab();
  for (const { workerUrl } of FLAKY_OPFS) {
    await add(await open(page, { name: workerUrl, workerUrl }), 'kept');
    await close(page);
    await open(page, { name: workerUrl });
    expect([await kind(page), await titles(page)], workerUrl).toEqual(['opfs', ['kept']]);
    await close(page);
  }
});

for (const storage of STORAGES) {
  test(`deleted rows leave the backup and give their space back on ${storage}`, async ({
    tab,
    server,
  }) => {
    const options = { storage, sync: { url: '/sync', auto: false } };
    const page = await tab(options);
    await add(page, 'kept');
    for (const _ of [1, 2]) {
      await page.evaluate(async () => {
        const body = 'secret '.repeat(2000);
        await db.notes.createMany(Array.from({ length: 150 }, () => ({ title: 'gone', body })));
        await db.sync.now();
      });
      expect(await storedBytes(page, storage)).toBeGreaterThan(2_000_000);
      const backup = await page.evaluate(async () => {
        await db.notes.query().where('title', 'gone').delete();
        await db.sync.now();
        return new TextDecoder().decode(await db.storage.backup());
      });
      expect([backup.includes('kept'), backup.includes('secret')]).toEqual([true, false]);
      await close(page);
      expect(await storedBytes(page, storage)).toBeLessThan(500_000);
      await open(page, options);
    }
    expect([await titles(page), await isSound(page)]).toEqual([['kept'], true]);
    expect(await server.db.notes.count()).toBe(1);
  });
}

test('a passing OPFS error never opens an empty database elsewhere', async ({ tab }) => {
  const page = await tab();
  await add(page, 'kept');
  await close(page);
  expect(await tryOpen(page, { workerUrl: NO_OPFS })).toBe('StorageError storage_unavailable');
  await open(page);
  expect([await kind(page), await titles(page)]).toEqual(['opfs', ['kept']]);
});

test('a database in memory is private to its handle and stores nothing', async ({ tab }) => {
  const page = await tab({ storage: 'memory' });
  await add(page, 'a');
  await page.evaluate(async () => {
    const backup = await db.storage.backup();
    await app.add('b');
    for (const type of ['freeze', 'resume']) document.dispatchEvent(new Event(type));
    await db.storage.restore(backup);
  });
  expect([await kind(page), await titles(page)]).toEqual(['memory', ['a']]);
  expect(await titles(await tab({ storage: 'memory' }))).toEqual([]);
  expect(await storedPlaces(page)).toEqual([]);
});

test('a commit on IndexedDB stores as few pages in a large database as in a small one', async ({
  tab,
}) => {
  const page = await tab({ storage: 'indexeddb' });
  const [worker] = page.workers();
  await worker!.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    IDBObjectStore.prototype.put = function (...parts) {
      Reflect.set(self, 'puts', Reflect.get(self, 'puts') + 1);
      return put.apply(this, parts);
    };
  });
  const putsOfOneWrite = async () => {
    await worker!.evaluate(() => Reflect.set(self, 'puts', 0));
    await add(page, 'one');
    return worker!.evaluate((): number => Reflect.get(self, 'puts'));
  };
  const small = await putsOfOneWrite();
  await page.evaluate(() =>
    db.notes
      .createMany(Array.from({ length: 1000 }, () => ({ title: 'x'.repeat(4000) })))
      .then(() => {}),
  );
  expect((await page.evaluate(() => db.storage.estimate())).size).toBeGreaterThan(500 * 8192);
  expect(small).toBeGreaterThan(1);
  expect(await putsOfOneWrite()).toBeLessThanOrEqual(small + 6);
});

test('db.storage reports usage and quota, and asks for persistence', async ({ tab }) => {
  const page = await tab();
  const { size, usage, quota, persisted } = await page.evaluate(() => db.storage.estimate());
  expect(size).toBeGreaterThan(0);
  expect(usage).toBeGreaterThan(size);
  expect(quota).toBeGreaterThan(usage);
  expect(persisted).toBe(false);
  const session = await page.context().browser()!.newBrowserCDPSession();
  const { origin } = new URL(page.url());
  await session.send('Browser.grantPermissions', { origin, permissions: ['durableStorage'] });
  expect(await page.evaluate(() => db.storage.persist())).toBe(true);
  expect((await page.evaluate(() => db.storage.estimate())).persisted).toBe(true);
  await session.send('Browser.resetPermissions');
});

for (const storage of STORAGES) {
  test.describe(storage, () => {
    test('a full quota gives a StorageError, keeps earlier rows, and passes when there is room', async ({
      blankTab,
    }) => {
      const page = await blankTab();
      const session = await page.context().newCDPSession(page);
      const { origin } = new URL(page.url());
      await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 10_000_000 });
      await open(page, { storage });
      const { stored, failure } = await page.evaluate(async () => {
        for (let stored = 0; stored < 200; stored++) {
          // Random text, since IndexedDB compresses what it can.
          const body = crypto.getRandomValues(new Uint32Array(10_000)).join('');
          const failure = await app.outcome(db.notes.create({ title: 'large', body }));
          if (failure !== 'ok') return { stored, failure };
        }
        return { stored: 0, failure: 'none' };
      });
      expect(failure).toBe('StorageError storage_full');
      expect(stored).toBeGreaterThan(2);
      expect(await titles(page)).toHaveLength(stored);
      await page.reload();
      await open(page);
      expect(await titles(page)).toHaveLength(stored);
      expect(await page.evaluate(async () => (await db.storage.backup()).length)).toBeGreaterThan(
        0,
      );

      await session.send('Storage.overrideQuotaForOrigin', { origin });
      await add(page, 'with room');
      await page.reload();
      await open(page);
      expect(await titles(page)).toHaveLength(stored + 1);
      expect(await isSound(page)).toBe(true);
    });

    test('clearing site data closes the open tabs with an error, and a reopen syncs again', async ({
      tab,
      server,
    }) => {
      const options = { storage, sync: { url: '/sync' } };
      const [leader, follower] = [await tab(options), await tab(options)];
      await add(leader, 'synced');
      await leader.evaluate(() => db.sync.now());
      await clearSiteData(leader);
      for (const page of [leader, follower]) {
        await expect.poll(() => closedBy(page)).toBe('StorageError storage_evicted');
        expect(await tryRead(page)).toBe('StorageError storage_evicted');
      }
      await open(follower, options);
      await add(follower, 'later');
      await follower.evaluate(() => db.sync.now());
      expect(await titles(follower)).toEqual(['later', 'synced']);
      expect(await server.db.notes.count()).toBe(2);
    });

    test('no write is acknowledged into a file that the browser has removed', async ({ tab }) => {
      const page = await tab({ storage });
      await clearSiteData(page);
      const outcome = await page.evaluate(() => app.outcome(app.add('nowhere to go')));
      expect(outcome).toBe('StorageError storage_evicted');
    });

    test('a database whose record is lost is found again', async ({ tab }) => {
      const page = await tab({ storage });
      await add(page, 'kept');
      await close(page);
      await page.evaluate(
        () =>
          new Promise((done) =>
            indexedDB.deleteDatabase('holdfast').addEventListener('success', done),
          ),
      );
      await open(page);
      expect([await kind(page), await titles(page)]).toEqual([storage, ['kept']]);
    });

    test('a file that will not open is reported, kept, exported, and deleted only on request', async ({
      tab,
    }) => {
      const page = await tab({ storage });
      await add(page, 'worth saving');
      await close(page);
      await damagePage(page, storage, 0);
      expect(await tryOpen(page)).toBe('StorageError storage_corrupt');
      expect(await tryOpen(page)).toBe('StorageError storage_corrupt');
      const text = await page.evaluate(async () =>
        new TextDecoder().decode((await app.exportDatabase({ name: 'app' }))!),
      );
      expect(text.includes('worth saving')).toBe(true);
      await page.evaluate(() => app.deleteDatabase({ name: 'app' }));
      expect(await titles(await open(page))).toEqual([]);
    });

    test('a damaged table gives its own error, and a restore mends it', async ({ tab }) => {
      const page = await tab({ storage });
      await add(page, 'kept');
      const root = await page.evaluate(async () => {
        app.kept = await db.storage.backup();
        const [table] = await db.raw`select rootpage from sqlite_master where name = 'notes'`;
        await db.close();
        return Number(table?.rootpage);
      });
      await damagePage(page, storage, root - 1);
      await open(page);
      expect(await tryRead(page)).toBe('StorageError storage_corrupt');
      expect(await isSound(page)).toBe(false);
      await page.evaluate(() => db.storage.restore(app.kept as Uint8Array));
      expect([await titles(page), await isSound(page)]).toEqual([['kept'], true]);
    });

    test('deleting a database closes it in every tab and leaves the others alone', async ({
      tab,
    }) => {
      const pages = [await tab({ storage }), await tab()];
      const other = await tab({ storage, name: 'App/../ü' });
      await add(pages[0]!, 'doomed');
      await add(other, 'kept');
      await pages[1]!.evaluate(() => app.deleteDatabase({ name: 'app' }));
      for (const page of pages) expect(await tryRead(page)).toBe('ClosedError closed');
      await other.evaluate(() => app.deleteDatabase({ name: 'never made' }));
      expect(await storedPlaces(other)).toHaveLength(1);
      expect(await titles(other)).toEqual(['kept']);
      expect(await titles(await open(pages[0]!))).toEqual([]);
    });
  });
}

test('a file that was evicted without its record is reported, not replaced by an empty one', async ({
  tab,
}) => {
  const page = await tab();
  await close(page);
  await clearSiteData(page, 'file_systems');
  expect(await tryOpen(page)).toBe('StorageError storage_evicted');
  expect(await tryOpen(page)).toBe('StorageError storage_evicted');
  await page.evaluate(() => app.deleteDatabase({ name: 'app' }));
  expect(await tryOpen(page)).toBe('ok');
});
