import { test as base, type Page } from '@playwright/test';
import { Profile, UNOPTIMIZED_WASM } from '../support/profile.js';
import { type Site, type SiteOptions, serveSite } from '../support/site.js';
import type { App, Db, TabOptions } from './page.js';
import { openServer, type Server } from './sync-server.js';

declare const app: App;
declare const db: Db;

export const STORAGES = ['opfs', 'indexeddb'] as const;

/** A worker for the `workerUrl` option, in which OPFS is refused as in a private window. */
export const NO_OPFS = 'no-opfs.js';

/** For each method of OPFS that making a database needs, workers in which one call fails. */
export const FLAKY_OPFS = [
  'StorageManager.prototype.getDirectory',
  'FileSystemDirectoryHandle.prototype.getFileHandle',
  'FileSystemFileHandle.prototype.createSyncAccessHandle',
  'FileSystemSyncAccessHandle.prototype.write',
].flatMap((method) => [1, 2].map((call) => ({ method, call, workerUrl: `${method}-${call}.js` })));

const FILES = new Map<string, string>([
  ...FLAKY_OPFS.flatMap(({ method, call, workerUrl }): [string, string][] => [
    [workerUrl, `import './fail-${workerUrl}'; import './worker.js';`],
    [
      `fail-${workerUrl}`,
      `const real = ${method}; let calls = 0;
      ${method} = function (...all) {
        if (++calls !== ${call}) return real.apply(this, all);
        const error = new DOMException('Busy', 'UnknownError');
        if (this instanceof FileSystemSyncAccessHandle) throw error;
        return Promise.reject(error);
      };`,
    ],
  ]),
  ['blank.html', '<!doctype html><title>Elsewhere</title>'],
  ['other-release.js', "postMessage({ event: 'ready', protocol: 0 });"],
  [NO_OPFS, "import './refuse-opfs.js'; import './worker.js';"],
  [
    'refuse-opfs.js',
    "navigator.storage.getDirectory = () => Promise.reject(new DOMException('No', 'SecurityError'));",
  ],
]);

interface Fixtures {
  siteOptions: Partial<SiteOptions>;
  /** Has an origin, and so a storage, of its own in each test. */
  site: Site;
  /** Answers the site's `/sync`. */
  server: Server;
  /** A new tab on the site, which has opened nothing. */
  blankTab(): Promise<Page>;
  /** A new tab with the database open as `db`. */
  tab(options?: TabOptions): Promise<Page>;
}

export const test = base.extend<Fixtures, { profile: Profile }>({
  profile: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads the dependencies from it.
    async ({}, use) => {
      const profile = new Profile([
        UNOPTIMIZED_WASM,
        '--host-resolver-rules=MAP plain.test 127.0.0.1',
      ]);
      await use(profile);
      await profile.dispose();
    },
    { scope: 'worker' },
  ],
  siteOptions: [{}, { option: true }],
  async site({ siteOptions }, use) {
    const site = await serveSite({ entry: 'test/storage/page.ts', files: FILES, ...siteOptions });
    await use(site);
    await site.close();
  },
  async server({ site }, use) {
    const server = await openServer();
    site.sync = server;
    await use(server);
    site.setOffline(true);
    await server.close();
  },
  async blankTab({ profile, site }, use) {
    const pages: Page[] = [];
    await use(async () => {
      const page = await profile.open(site.url);
      // An earlier test may have had the same port.
      if (pages.push(page) === 1) await clearSiteData(page);
      return page;
    });
    await Promise.all(pages.map((page) => page.close()));
  },
  async tab({ blankTab }, use) {
    await use(async (options) => open(await blankTab(), options));
  },
});

export async function open(page: Page, options: TabOptions = {}): Promise<Page> {
  await page.evaluate((given) => app.open(given as TabOptions), options as object);
  return page;
}

/** `ok`, or the class and code of the error that opening gives. */
export function tryOpen(page: Page, options: TabOptions = {}): Promise<string> {
  return page.evaluate((given) => app.outcome(app.open(given as TabOptions)), options as object);
}

export const add = (page: Page, ...list: string[]) => page.evaluate((all) => app.add(...all), list);
export const titles = (page: Page) => page.evaluate(() => app.titles());
export const shown = (page: Page) => page.evaluate(() => app.shown);
export const heard = (page: Page) => page.evaluate(() => app.heard);
export const closedBy = (page: Page) => page.evaluate(() => app.closedBy);
export const isSound = (page: Page) => page.evaluate(async () => (await db.storage.check()).ok);
export const leads = (page: Page) => page.evaluate(async () => (await db.storage.tabs()).leader);

export async function clearSiteData(page: Page, storageTypes = 'all'): Promise<void> {
  const session = await page.context().newCDPSession(page);
  const { origin } = new URL(page.url());
  await session.send('Storage.clearDataForOrigin', { origin, storageTypes });
}
