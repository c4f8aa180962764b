import { readdirSync } from 'node:fs';
import { test as base, expect, type Page } from '@playwright/test';
import type { Build } from '../../scripts/release.js';
import { Profile, UNOPTIMIZED_WASM } from '../support/profile.js';
import { type Site, serveSite } from '../support/site.js';
import type { DeviceSteps } from './app/device.js';
import type { OpenDevice } from './app/page.js';
import { writeBrowserStorage } from './browser-storage.js';
import { DEPLOYMENTS, fixtureOf, readSnapshot } from './deployments.js';
import { workApart } from './record-deployment.js';
import { hostServer, type ServerHost } from './server-host.js';

declare const device: DeviceSteps;
declare const openDevice: OpenDevice;

const KINDS = {
  title: 'Every kind: "☃" 😀',
  pinned: true,
  weight: 0.1,
  serial: '4611686018427387905n',
  price: '12.30',
  due_at: { date: '2031-02-03T04:05:06.007Z' },
  day: '2031-02-03',
  icon: { Uint8Array: [0, 127, 255] },
  meta: { tags: ['a', 'b'] },
};
const EMPTY = {
  ...Object.fromEntries(Object.keys(KINDS).map((key) => [key, null])),
  pinned: false,
};
const note = (title: string, votes = 0) => ({ ...EMPTY, title, votes });
const everyKind = { ...KINDS, votes: 0 };

/** What Ann sees once her outbox has met the server. */
const AT_REST = {
  notes: { kinds: everyKind, pending: everyKind, shared: note('From the device', 12) },
  comments: { reply: 'Pending too', trashed: 'Old (trashed)' },
  secrets: { synced: 'Synced ☃', unsent: 'Unsent ☃' },
};
const withNotes = (notes: object) => ({ ...AT_REST, notes: { ...AT_REST.notes, ...notes } });

/** Both sides hold what `workApart` left. They lose none of it, and come to agree. */
async function expectWholeAndSyncing(page: Page, server: ServerHost): Promise<void> {
  expect(await page.evaluate(() => device.rows())).toEqual(withNotes({ doomed: note('Doomed') }));
  expect(await page.evaluate(() => device.local())).toEqual({
    drafts: ['Stays here'],
    found: ['shared'],
    pending: 5,
    rejected: [['forbidden', 'Spam']],
  });
  const hidden = note('Hidden');
  expect(await server.step('rows')).toEqual({
    notes: {
      kinds: everyKind,
      shared: note('From the server', 10),
      parent: note('Parent'),
      hidden,
    },
    comments: { child: 'Child', trashed: 'Old (trashed)' },
    secrets: { synced: 'Synced ☃' },
  });

  const values = { ...KINDS, map: { Map: [['a', 1]] }, set: { Set: [2] } };
  const once = [{ title: KINDS.title, values }];
  const jobs = {
    failed: [expect.stringMatching(/^failing: .*Out of paper/)],
    ran: { waiting: once, failing: once },
  };
  expect(await page.evaluate(() => device.runJobs())).toEqual(jobs);
  expect(await server.step('runJobs')).toEqual(jobs);

  await page.evaluate(() => device.sync());
  expect(await page.evaluate(() => device.rows())).toEqual(AT_REST);
  expect(await server.step('rows')).toEqual(withNotes({ hidden }));
  await expect
    .poll(() => page.evaluate(() => device.conflicts()))
    .toMatchObject([{ kind: 'overwrote', id: 'shared', overwritten: 'From the server' }]);

  await page.evaluate(() => device.retryRejected().then(device.sync));
  expect(await server.step('rows')).toEqual(withNotes({ hidden, shared: note('Ham', 12) }));
  expect(await page.evaluate(() => device.local())).toMatchObject({ pending: 0, rejected: [] });
}

type Deploy = (build: Build, server: ServerHost) => Promise<{ page: Page; site: Site }>;

const test = base.extend<{ deploy: Deploy }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads the fixtures used from here.
  async deploy({}, use) {
    const profile = new Profile([UNOPTIMIZED_WASM]);
    const stops: (() => Promise<void>)[] = [];
    await use(async (build, server) => {
      stops.push(server.dispose);
      const site = await serveSite({ entry: 'test/formats/app/page.ts', build, sync: server });
      stops.unshift(site.close);
      return { page: await profile.open(site.url), site };
    });
    await profile.dispose();
    for (const stop of stops) await stop();
  },
});

for (const version of readdirSync(new URL('./fixtures', import.meta.url))) {
  for (const deployment of DEPLOYMENTS) {
    const { storage, store } = deployment;
    test(`what ${storage} and ${store} held in ${version} opens whole, and syncs on`, async ({
      deploy,
    }) => {
      const { browser, server: files } = readSnapshot(fixtureOf(version, deployment));
      const server = await hostServer(store, { build: 'source', files });
      const { page } = await deploy('source', server);
      await page.evaluate(writeBrowserStorage, browser);
      expect(await page.evaluate(() => openDevice({}))).toBe(storage);
      await expectWholeAndSyncing(page, server);
    });
  }
}

for (const [onDevice, onServer] of [
  ['release', 'source'],
  ['source', 'release'],
] as const) {
  test(`a device of the ${onDevice} syncs with a server of the ${onServer}`, async ({ deploy }) => {
    const server = await hostServer('sqlite', { build: onServer });
    const { page, site } = await deploy(onDevice, server);
    await page.evaluate(() => openDevice({}));
    await workApart(page, site, server);
    await expectWholeAndSyncing(page, server);
  });

  test(`a server of the ${onServer} wakes a device of the ${onDevice}`, async ({ deploy }) => {
    const server = await hostServer('sqlite', { build: onServer });
    const { page } = await deploy(onDevice, server);
    await page.evaluate((options) => openDevice(options), { auto: true });
    const rows = () => page.evaluate(() => device.rows());
    // Opening the stream causes one pull, so only the second change is sure to need a wake-up.
    await server.step('seed');
    await expect.poll(rows).toMatchObject({ notes: { shared: { title: 'Shared' } } });
    await server.step('edit');
    await expect.poll(rows).toMatchObject({ notes: { shared: { title: 'From the server' } } });
  });
}
