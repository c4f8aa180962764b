import { writeFileSync } from 'node:fs';
import { expect, type Page } from '@playwright/test';
import Sqlite from 'better-sqlite3';
import { add, isSound, open, STORAGES, shown, test, titles } from './fixtures.js';
import type { App, Db } from './page.js';

declare const app: App;
declare const db: Db;

const sync = { url: '/sync', auto: false };

const syncNow = (page: Page) => page.evaluate(() => db.sync.now());
const increment = (page: Page) => page.evaluate(() => db.counters.query().increment('value'));

async function backUp(page: Page): Promise<Buffer> {
  return Buffer.from(await page.evaluate(() => db.storage.backup()));
}

function restore(page: Page, bytes: Uint8Array, force = false): Promise<string> {
  return page.evaluate(
    ({ file, ...options }) => app.outcome(db.storage.restore(new Blob([file]), options)),
    { file: new Uint8Array(bytes), force },
  );
}

for (const storage of STORAGES) {
  test.describe(storage, () => {
    test('a backup taken straight after a commit is a standard SQLite file that holds it', async ({
      tab,
    }, info) => {
      await tab({ storage });
      const follower = await tab();
      const bytes = await follower.evaluate(() =>
        app.add('just now').then(() => db.storage.backup()),
      );
      writeFileSync(info.outputPath('backup.db'), bytes);
      const file = new Sqlite(info.outputPath('backup.db'), { readonly: true });
      expect(file.prepare('select title from notes').all()).toEqual([{ title: 'just now' }]);
      expect(file.pragma('integrity_check', { simple: true })).toBe('ok');
      file.close();
    });

    test('a restore shows in every tab and lasts', async ({ tab }) => {
      const [leader, follower] = [await tab({ storage }), await tab()];
      await leader.evaluate(() => app.watch());
      await add(leader, 'a');
      const backup = await backUp(leader);
      for (const page of [follower, leader]) {
        await add(page, 'undone');
        await expect.poll(() => shown(leader)).toEqual(['a', 'undone']);
        expect(await restore(page, backup)).toBe('ok');
        await expect.poll(() => shown(leader)).toEqual(['a']);
      }
      await add(follower, 'b');
      await leader.close();
      await follower.reload();
      await open(follower);
      expect([await titles(follower), await isSound(follower)]).toEqual([['a', 'b'], true]);
    });
  });
}

test('a file that is no sound backup of this app and user is refused before anything changes', async ({
  tab,
}) => {
  const page = await tab({ user: 'ada' });
  await add(page, 'kept');
  const good = await backUp(page);
  const foreign = new Sqlite(':memory:').exec('create table other (id)').serialize();
  const edited = (sql: string) => new Sqlite(good).exec(sql).serialize();
  const invalid = [
    Buffer.alloc(0),
    Buffer.from('not a database'),
    good.subarray(0, good.length - 100),
    good.subarray(0, good.length - 8192),
    Buffer.from(good).fill(255, 3 * 8192, 4 * 8192),
    foreign,
    edited('drop table counters'),
    edited('alter table notes drop column body'),
    edited('drop table _hf_sync_rejected'),
  ];
  for (const bytes of invalid)
    expect(await restore(page, bytes)).toBe('StorageError backup_invalid');
  // @ts-expect-error Text is no backup.
  const notBytes = await page.evaluate(() => app.outcome(db.storage.restore('text')));
  expect(notBytes).toBe('StorageError backup_invalid');

  const newer = await backUp(await tab({ user: 'ada', release: 'next', storage: 'memory' }));
  expect(await restore(page, newer)).toBe('SchemaError schema_downgrade');
  const others = await backUp(await tab({ user: 'bob' }));
  expect(await restore(page, others)).toBe('StorageError backup_wrong_user');
  expect(await titles(page)).toEqual(['kept']);
});

test('a backup of an older version, rewritten with another page size, is migrated', async ({
  tab,
}, info) => {
  const old = await tab({ storage: 'memory' });
  await add(old, 'old');
  writeFileSync(info.outputPath('old.db'), await backUp(old));
  const file = new Sqlite(info.outputPath('old.db')).exec('pragma page_size = 1024; vacuum');
  const backup = file.serialize();
  file.close();
  for (const storage of STORAGES) {
    const page = await tab({ name: storage, storage, release: 'next' });
    expect(await restore(page, backup)).toBe('ok');
    await add(page, 'new');
    await page.reload();
    await open(page, { name: storage, release: 'next' });
    const rows = await page.evaluate(() => db.raw`select title, pinned from notes order by title`);
    expect(rows).toEqual(['new', 'old'].map((title) => ({ title, pinned: 0 })));
  }
});

test('a backup that has lost a trigger of its search index is refused', async ({ tab }) => {
  const page = await tab({ release: 'next' });
  const file = new Sqlite(await backUp(page)).exec('drop trigger "_hf_search_insert(notes)"');
  expect(await restore(page, file.serialize())).toBe('StorageError backup_invalid');
});

test('a leader that is busy checking a backup does not count as frozen', async ({ tab }) => {
  await tab();
  const follower = await tab({ blockedTimeout: 1500 });
  // Stands in for a large file, by making the work on the copy take seconds.
  const slow = new Sqlite(
    await backUp(follower),
  ).exec(`create trigger _hf_slow after insert on _hf_meta
    when new.key = 'restored_by' begin select count(*) from (
      with recursive n(i) as (select 1 union all select i + 1 from n where i < 4e6) select i from n
    ); end`);
  expect(await restore(follower, slow.serialize())).toBe('ok');
});

test('after a restore, sync neither repeats nor drops a write', async ({ tab, server }) => {
  const page = await tab({ sync });
  const value = async () => (await server.db.counters.findOrFail('hits')).value;
  await page.evaluate(() => db.counters.create({ id: 'hits' }).then(() => db.sync.now()));
  await increment(page);
  const backup = await backUp(page);
  await increment(page);
  await add(page, 'after the backup');
  expect(await restore(page, backup)).toBe('SyncError writes_pending');
  await syncNow(page);
  expect(await value()).toBe(2);

  // The backup's pending increment has been sent, and the next numbers have been used.
  expect(await restore(page, backup)).toBe('ok');
  await increment(page);
  await add(page, 'after the restore');
  await syncNow(page);
  expect(await value()).toBe(3);
  expect(await page.evaluate(async () => (await db.counters.findOrFail('hits')).value)).toBe(3);
  expect(await titles(page)).toEqual(['after the backup', 'after the restore']);
  expect(await server.db.notes.count()).toBe(2);
});

test('a forced restore drops newer pending writes, and sends those of the backup', async ({
  tab,
  server,
}) => {
  const page = await tab({ sync });
  await add(page, 'in the backup');
  const backup = await backUp(page);
  expect(await restore(page, backup)).toBe('ok');
  await add(page, 'given up');
  expect(await restore(page, backup, true)).toBe('ok');
  await syncNow(page);
  expect(await server.db.notes.query().pluck('title')).toEqual(['in the backup']);
});
