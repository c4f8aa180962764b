import type { Page } from '@playwright/test';
import { expect, test } from './app-page.js';

async function workerIn(page: Page, options: Parameters<typeof appLayer.openWorker>[0]) {
  const worker = await page.evaluateHandle((given) => appLayer.openWorker(given), options);
  return {
    page,
    finish: (title: string) => worker.evaluate((one, text) => one.finish(text), title),
    work: (milliseconds = 0) => worker.evaluate((one, time) => one.work(time), milliseconds),
    notes: () => worker.evaluate((one) => one.notes()),
    waiting: () => worker.evaluate((one) => one.waiting()),
  };
}

test('a job that was waiting when the browser closed runs after it reopens', async ({ tabs }) => {
  const before = await workerIn(await tabs.open(), { tab: 'the first run', realTime: true });
  await before.page.context().setOffline(true);
  await before.finish('Ship');
  await before.work();
  expect([await before.waiting(), await before.notes()]).toEqual([1, []]);
  await tabs.quit();

  const after = await workerIn(await tabs.open(), { tab: 'the second run', realTime: true });
  await expect.poll(after.waiting).toBe(0);
  expect(await after.notes()).toEqual(['Ship: attempt 1 in the second run']);
});

test('a job that needs the network starts when the browser is back online', async ({ tabs }) => {
  const worker = await workerIn(await tabs.open(), { tab: 'a' });
  await worker.page.context().setOffline(true);
  await worker.finish('Ship');
  await worker.work();
  expect(await worker.notes()).toEqual([]);
  await worker.page.context().setOffline(false);
  await expect.poll(worker.notes).toEqual(['Ship: attempt 1 in a']);
});

test('three tabs run each job once between them', async ({ tabs }) => {
  const workers: Awaited<ReturnType<typeof workerIn>>[] = [];
  for (const tab of 'abc') workers.push(await workerIn(await tabs.open(), { tab }));
  const titles = ['a', 'b', 'c'].flatMap((tab) => [1, 2, 3, 4].map((number) => tab + number));
  await Promise.all(titles.map((title, at) => workers[at % 3]?.finish(title)));
  await Promise.all(workers.map((worker) => worker.work()));
  const notes = await workers[0]?.notes();
  expect(notes?.map((note) => note.slice(0, -5))).toEqual(titles.map((t) => `${t}: attempt 1`));
});

test('another tab takes a job over once the lease of a closed tab ends', async ({ tabs }) => {
  const first = await workerIn(await tabs.open(), { tab: 'a', hangs: true });
  await first.finish('Ship');
  await expect.poll(first.notes).toEqual(['Ship: attempt 1 in a']);
  const second = await workerIn(await tabs.open(), { tab: 'b' });
  await second.work();
  await first.page.close();

  await second.work(14_999);
  expect(await second.notes()).toEqual(['Ship: attempt 1 in a']);
  await second.work(1);
  expect(await second.notes()).toEqual(['Ship: attempt 1 in a', 'Ship: attempt 2 in b']);
  expect(await second.waiting()).toBe(0);
});
