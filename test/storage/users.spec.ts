import { expect, type Page } from '@playwright/test';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { add, test as base, closedBy, open, STORAGES, shown, titles } from './fixtures.js';
import type { App, Db } from './page.js';
import { schema } from './schema.js';
import { storedPlaces } from './stored-bytes.js';

declare const app: App;
declare const db: Db;

/** `received` lists each note that the server took, as "user: title". */
const test = base.extend<{ received: string[] }>({
  async received({ site }, use) {
    const received: string[] = [];
    const server = await createSyncServer({
      schema,
      store: sqliteStore(':memory:'),
      access: {
        authenticate(request) {
          const id = request.headers.get('authorization');
          return id ? { id } : null;
        },
        channelsFor: (user) => [user.id],
        channelOf: { notes: (note) => note.title.slice(0, 3), counters: () => 'nobody' },
      },
    });
    server.db.policy(schema.models.notes, {
      create: (user, note) => received.push(`${user.id}: ${note.title}`) > 0,
    });
    site.sync = server;
    await use(received);
    site.setOffline(true);
    await server.close();
  },
});

const as = (user: string) => ({
  user,
  sync: { url: '/sync', auto: false, headers: { authorization: user } },
});

const syncNow = (page: Page) => page.evaluate(() => db.sync.now());
const logout = (page: Page, force = false) =>
  page.evaluate((forced) => app.outcome(db.logout({ force: forced })), force);

for (const storage of STORAGES) {
  test.describe(storage, () => {
    test('rows made before the first login upload after it, and only for that user', async ({
      tab,
      received,
    }) => {
      const [page, other] = [await tab({ storage }), await tab()];
      await add(page, 'ada before login');
      await open(page, as('ada'));
      await syncNow(page);
      expect(received).toEqual(['ada: ada before login']);
      expect(await page.evaluate(() => db.storage.kind)).toBe(storage);
      expect(await closedBy(other)).toBe('ClosedError closed');
      expect(await storedPlaces(page)).toHaveLength(1);
      expect(await titles(await open(other, as('bob')))).toEqual([]);
      expect(await titles(await open(other))).toEqual([]);
    });

    test('a database that has pulled as one user passes to no other', async ({ tab, received }) => {
      const page = await tab({ sync: as('ada').sync, storage });
      await syncNow(page);
      await add(page, 'ada pending');
      const backup = await page.evaluate(async () => [...(await db.storage.backup())]);
      await syncNow(await open(page, as('bob')));
      expect([await titles(page), received]).toEqual([[], []]);
      const restore = (bytes: number[]) => app.outcome(db.storage.restore(Uint8Array.from(bytes)));
      expect(await page.evaluate(restore, backup)).toBe('StorageError backup_wrong_user');
      await syncNow(await open(page, as('ada')));
      expect(received).toEqual(['ada: ada pending']);
    });

    test('a logout is refused while writes are pending, and then wipes every tab', async ({
      tab,
      received,
    }) => {
      const [leader, follower] = [await tab({ ...as('ada'), storage }), await tab(as('ada'))];
      await leader.evaluate(() => app.watch());
      await add(leader, 'ada wrote');
      expect(await logout(follower)).toBe('SyncError writes_pending');
      await syncNow(follower);
      expect(await logout(follower)).toBe('ok');
      await expect.poll(() => closedBy(leader)).toBe('ClosedError closed');
      await expect.poll(() => shown(leader)).toBe('closed');
      expect([await closedBy(follower), await storedPlaces(leader)]).toEqual([null, []]);

      expect(await titles(await open(leader, as('ada')))).toEqual([]);
      await add(leader, 'ada gives this up');
      expect(await logout(leader, true)).toBe('ok');
      await syncNow(await open(leader, as('ada')));
      expect(await titles(leader)).toEqual(['ada wrote']);
      expect(received).toEqual(['ada: ada wrote']);
    });
  });
}

test("nothing of one user's is shown to or sent as the next", async ({ tab, received }) => {
  const page = await tab(as('ada'));
  await add(page, 'ada pending');
  await page.evaluate(() => db.close());
  await open(page, as('bob'));
  await add(page, 'bob wrote');
  await syncNow(page);
  expect([await titles(page), received]).toEqual([['bob wrote'], ['bob: bob wrote']]);

  // Ada's database with Bob's login, as in a tab that has missed the change of user.
  await open(page, { ...as('bob'), user: { id: 'ada' } });
  expect(await page.evaluate(() => app.outcome(db.sync.now()))).toMatch(/^SyncError/);
  await page.evaluate(() => db.close());
  await syncNow(await open(page, as('ada')));
  expect(await titles(page)).toEqual(['ada pending']);
  expect(received).toEqual(['bob: bob wrote', 'ada: ada pending']);
});

test('of two users who log in at once, exactly one adopts the rows', async ({ tab, blankTab }) => {
  const page = await tab();
  await add(page, 'unowned');
  const pages = [page, await blankTab(), await blankTab()];
  const users = ['ada', 'ada', 'bob'];
  const [ada, again, bob] = await Promise.all(
    pages.map(async (each, at) => titles(await open(each, { user: users[at] }))),
  );
  expect(again).toEqual(ada);
  expect([...ada!, ...bob!]).toEqual(['unowned']);
});

test('rows that were refused a sync for want of a login upload after it', async ({
  tab,
  received,
}) => {
  const page = await tab({ sync: { url: '/sync' } });
  await add(page, 'ada as a guest');
  expect(await page.evaluate(() => app.outcome(db.sync.now()))).toMatch(/^SyncError/);
  await page.evaluate(() => db.close());
  await syncNow(await open(page, as('ada')));
  expect(received).toEqual(['ada: ada as a guest']);
});

test('a restore and a logout are refused while they would lose a rejected write', async ({
  tab,
  received,
}) => {
  const page = await tab(as('ada'));
  const outcomes = await page.evaluate(async () => {
    await db.counters.create({});
    const whilePending = await db.storage.backup();
    await db.sync.now();
    const onceListed = await db.storage.backup();
    const restore = (file: Uint8Array) => app.outcome(db.storage.restore(file));
    return [await restore(whilePending), await restore(onceListed)];
  });
  expect(outcomes).toEqual(['SyncError writes_pending', 'ok']);
  expect(await logout(page)).toBe('SyncError writes_pending');
  await page.evaluate(async () => (await db.sync.rejected())[0]!.discard());
  expect([await logout(page), received]).toEqual(['ok', []]);
});

test('a tab that was frozen during a logout cannot bring the database back', async ({ tab }) => {
  const [page, frozen] = [await tab({ user: 'ada' }), await tab({ user: 'ada' })];
  await frozen.evaluate(() => document.dispatchEvent(new Event('freeze')));
  expect(await logout(page)).toBe('ok');
  const outcome = await frozen.evaluate(() => {
    document.dispatchEvent(new Event('resume'));
    return app.outcome(app.add('too late'));
  });
  expect(outcome).toBe('StorageError storage_evicted');
  expect(await storedPlaces(page)).toEqual([]);
});
