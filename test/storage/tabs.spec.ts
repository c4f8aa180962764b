import { expect, type Page } from '@playwright/test';
import { crashTab } from '../support/crash-tab.js';
import { add, isSound, leads, open, STORAGES, shown, test, titles } from './fixtures.js';
import type { App, Db } from './page.js';

declare const app: App;
declare const db: Db;

/** Leaves a transaction open after one write, until `finishTransaction`. */
function beginTransaction(page: Page): Promise<void> {
  return page.evaluate(
    () =>
      new Promise<void>((begun) => {
        let finish!: () => void;
        const work = db.transaction(async (tx) => {
          await tx.notes.create({ title: 'first half' });
          await new Promise<void>((resolve) => {
            finish = resolve;
            begun();
          });
          await tx.notes.create({ title: 'second half' });
        });
        const outcome = app.outcome(work);
        app.kept = () => {
          finish();
          return outcome;
        };
      }),
  );
}

const finishTransaction = (page: Page) => page.evaluate(() => (app.kept as () => string)());

for (const storage of STORAGES) {
  test.describe(storage, () => {
    test('every committed row survives twenty reloads that race the old worker', async ({
      tab,
    }) => {
      const page = await tab({ storage });
      const written = Array.from({ length: 20 }, (_, at) => `row ${at + 10}`);
      for (const title of written) {
        await page.evaluate(async (text) => {
          await app.add(text);
          // Keeps the old worker busy while the page goes.
          for (let at = 0; at < 20; at++) void app.outcome(db.counters.create({}));
        }, title);
        await page.reload();
        await open(page);
      }
      expect(await titles(page)).toEqual(written);
      expect(await page.evaluate(() => db.storage.kind)).toBe(storage);
      expect(await isSound(page)).toBe(true);
    });

    test('a leader that dies inside a transaction larger than the page cache leaves none of it', async ({
      tab,
    }) => {
      const leader = await tab({ storage });
      const other = await tab();
      await add(other, 'before');
      await leader.evaluate(() =>
        new Promise<unknown>((written) => {
          void db.transaction(async (tx) => {
            const [size] = await tx.raw`select abs(cache_size) as kb from pragma_cache_size`;
            const rows = Math.ceil((Number(size?.kb) * 1.5) / 200);
            const body = 'x'.repeat(200 * 1024);
            await tx.notes.query().update({ title: 'changed' });
            for (let at = 0; at < rows; at++) await tx.notes.create({ title: 'large', body });
            await new Promise(written);
          });
        }).then(() => {}),
      );
      await crashTab(leader);
      await add(other, 'later');
      expect(await titles(other)).toEqual(['before', 'later']);
      expect(await isSound(other)).toBe(true);
    });

    test('calls made while leaders come and go all settle, and each write applies once', async ({
      tab,
    }) => {
      const leaders = [await tab({ storage }), await tab(), await tab()];
      const writer = await tab();
      await writer.evaluate(async () => {
        await db.counters.create({ id: 'hits' });
        const state = { made: 0, stop: false, done: Promise.resolve<unknown>(null) };
        const write = async () => {
          for (; !state.stop; state.made++) await db.counters.query().increment('value');
        };
        state.done = Promise.all([write(), write(), write(), write()]);
        app.kept = state;
      });
      const made = () => writer.evaluate(() => (app.kept as { made: number }).made);
      const endings = [
        crashTab,
        (page: Page) => page.close(),
        (page: Page) => page.evaluate(() => db.close()),
      ];
      for (const [at, end] of endings.entries()) {
        expect(await leads(leaders[at]!)).toBe(true);
        await end(leaders[at]!);
        await expect.poll(made).toBeGreaterThan((await made()) + 8);
      }
      const stored = await writer.evaluate(async () => {
        await Object.assign(app.kept as { done: Promise<unknown> }, { stop: true }).done;
        return (await db.counters.findOrFail('hits')).value;
      });
      expect(stored).toBe(await made());
    });
  });
}

test('a write in any tab reaches the live queries of all, also after a hand-over', async ({
  tab,
}) => {
  const [first, second, third] = [await tab(), await tab(), await tab()];
  for (const page of [first, second, third]) await page.evaluate(() => app.watch());
  expect(await third.evaluate(() => db.storage.tabs())).toEqual({ leader: false, count: 3 });
  await add(first, 'a');
  await beginTransaction(second);
  expect(await finishTransaction(second)).toBe('ok');
  const all = ['a', 'first half', 'second half'];
  for (const page of [first, second, third]) await expect.poll(() => shown(page)).toEqual(all);

  await first.close();
  await add(third, 'z');
  for (const page of [second, third]) await expect.poll(() => shown(page)).toEqual([...all, 'z']);
  expect(await second.evaluate(() => db.storage.tabs())).toEqual({ leader: true, count: 2 });
});

test('a write and a commit whose answers die with the leader succeed, once', async ({ tab }) => {
  const [leader, follower] = [await tab(), await tab()];
  const hits = (page: Page) => page.evaluate(() => db.counters.query().sum('value'));
  await follower.evaluate(() => db.counters.create({ id: 'hits' }).then(() => {}));
  await leader.workers()[0]!.evaluate(() => {
    const { postMessage } = BroadcastChannel.prototype;
    let committed = false;
    BroadcastChannel.prototype.postMessage = function (message) {
      committed ||= message.notice?.type === 'commit';
      if (!(committed && message.type === 'answer')) postMessage.call(this, message);
    };
  });
  const outcomes = follower.evaluate(async () => {
    let single!: Promise<string>;
    const transaction = db.transaction(async (tx) => {
      await tx.counters.query().increment('value', 10);
      single = app.outcome(db.counters.query().increment('value'));
    });
    return [await app.outcome(transaction), await single];
  });
  await expect.poll(() => hits(leader)).toBe(11);
  await crashTab(leader);
  expect([await outcomes, await hits(follower)]).toEqual([['ok', 'ok'], 11]);
});

test('an error keeps its class and fields on its way from another tab', async ({ tab }) => {
  await tab();
  const follower = await tab();
  const error = await follower.evaluate(async () => {
    await db.counters.create({ id: 'taken' });
    return db.counters.create({ id: 'taken' }).catch((thrown) => ({ ...thrown }));
  });
  expect(error).toMatchObject({ name: 'UniqueViolationError', table: 'counters', fields: ['id'] });
});

test('a transaction that a hand-over interrupts fails with a typed error and leaves nothing', async ({
  tab,
}) => {
  const leader = await tab();
  const follower = await tab();
  await beginTransaction(follower);
  await crashTab(leader);
  expect(await finishTransaction(follower)).toBe('TransactionError transaction_interrupted');
  expect(await titles(follower)).toEqual([]);
});

test('the transaction of a follower that dies is rolled back at once', async ({ tab }) => {
  const leader = await tab({ idleTimeout: 3_600_000 });
  const follower = await tab();
  await beginTransaction(follower);
  await crashTab(follower);
  expect(await titles(leader)).toEqual([]);
});

test("a leader that closes lets another tab's transaction finish first", async ({ tab }) => {
  const leader = await tab({ idleTimeout: 3_600_000 });
  const follower = await tab();
  await beginTransaction(follower);
  const closing = leader.evaluate(() => db.close());
  await expect.poll(() => follower.evaluate(async () => (await db.storage.tabs()).count)).toBe(1);
  expect(await finishTransaction(follower)).toBe('ok');
  await closing;
  expect(await titles(follower)).toEqual(['first half', 'second half']);
});

for (const role of ['leader', 'follower']) {
  test(`close() in a ${role} settles each pending call, and stores just those that finished`, async ({
    tab,
  }) => {
    const first = await tab({ storage: 'indexeddb' });
    const second = await tab();
    const [closing, staying] = role === 'leader' ? [first, second] : [second, first];
    const outcomes = await closing.evaluate(async () => {
      const writes = Array.from({ length: 20 }, (_, at) => app.outcome(app.add(`row ${at + 10}`)));
      const stuck = db.transaction(async (tx) => {
        await tx.notes.create({ title: 'unfinished' });
        await new Promise(() => {});
      });
      writes.push(app.outcome(stuck));
      await writes[0];
      await db.close();
      return Promise.all([...writes, app.outcome(app.add('late'))]);
    });
    expect(new Set(outcomes)).toEqual(new Set(['ok', 'ClosedError closed']));
    const finished = outcomes.flatMap((outcome, at) => (outcome === 'ok' ? `row ${at + 10}` : []));
    expect(await titles(staying)).toEqual(finished);
  });
}
