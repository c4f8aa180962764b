import { expect, type Page } from '@playwright/test';
import { deleteDatabase, openDatabase } from 'holdfast';
import { add, open, STORAGES, test, titles, tryOpen } from './fixtures.js';
import type { App, Db, TabOptions } from './page.js';
import { schema } from './schema.js';

declare const app: App;
declare const db: Db;

const failure = (page: Page, options: TabOptions = {}) =>
  page.evaluate(
    (given) => app.open(given as TabOptions).catch(({ code, message }) => `${code}: ${message}`),
    options as object,
  );

test.describe('under a sub-path and a strict CSP', () => {
  const policy = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; report-uri /sync/csp";
  test.use({ siteOptions: { base: '/deep/app/', headers: { 'content-security-policy': policy } } });

  test('both storages write, reload and sync with no violation', async ({ tab, site, server }) => {
    const violations: string[] = [];
    site.sync = {
      async fetch(request) {
        if (!request.url.endsWith('/csp')) return server.fetch(request);
        violations.push((await request.json())['csp-report']['blocked-uri']);
        return new Response();
      },
    };
    for (const storage of STORAGES) {
      const options = { name: storage, storage, sync: { url: '../../sync', auto: false } };
      const page = await tab(options);
      await add(page, storage);
      await page.reload();
      await open(page, options);
      await page.evaluate(() => db.sync.now());
      expect(await titles(page)).toContain(storage);
      // One violation on purpose shows that the reports arrive.
      await page.evaluate(() => Object.assign(new Image(), { src: 'data:,' }).alt);
    }
    expect(await server.db.notes.count()).toBe(2);
    await expect.poll(() => violations).toEqual(['data', 'data']);
  });
});

test.describe('under Trusted Types', () => {
  const policy = "require-trusted-types-for 'script'";
  test.use({ siteOptions: { headers: { 'content-security-policy': policy } } });

  test('the worker starts from a TrustedScriptURL', async ({ blankTab }) => {
    const page = await blankTab();
    expect(await tryOpen(page, { workerUrl: '/worker.js' })).toBe('StorageError worker_failed');
    await page.evaluate(() => {
      const rules = { createScriptURL: (url: string) => url };
      const trusted = Reflect.get(window, 'trustedTypes').createPolicy('app', rules);
      return app.open({ workerUrl: trusted.createScriptURL('/worker.js') });
    });
    await add(page, 'a');
    expect(await titles(page)).toEqual(['a']);
  });
});

test('an unknown option is reported by name, and an error keeps its cause', async ({
  blankTab,
}) => {
  const seen = await (await blankTab()).evaluate(async () => {
    const reported: string[] = [];
    const onError = (error: unknown) => void reported.push(`${error}`);
    const options = { onError, storge: 'opfs', sync: { url: '/sync', auto: false } };
    await app.open(options);
    return { reported, cause: await db.sync.now().catch(({ cause }) => `${cause}`) };
  });
  expect(seen).toEqual({
    reported: [expect.stringContaining('"storge"')],
    cause: 'TypeError: Failed to fetch',
  });
});

test.describe('under a CSP that forbids wasm', () => {
  test.use({ siteOptions: { headers: { 'content-security-policy': "default-src 'self'" } } });

  test('the error names what to allow', async ({ blankTab }) => {
    expect(await failure(await blankTab())).toMatch(/^wasm_failed: .*'wasm-unsafe-eval'/s);
  });
});

test('a wasm file or worker that is missing gives an error that names its URL', async ({
  tab,
  blankTab,
  site,
}) => {
  const page = await blankTab();
  const missing = { wasmUrl: 'missing.wasm' };
  expect(await failure(page, missing)).toContain(
    `wasm_failed: SQLite could not be loaded from ${site.url}missing.wasm`,
  );
  expect(await failure(page, { wasmUrl: 'index.html' })).toContain(`${site.url}index.html`);
  expect(await failure(page, { workerUrl: 'missing.js' })).toMatch(/^worker_failed: .*missing\.js/);
  expect(await failure(page, { workerUrl: 'other-release.js' })).toMatch(
    /^worker_failed: .*another release/,
  );

  await tab({ wasmUrl: '/sqlite3.wasm?own', workerUrl: '/worker.js?own' });
  expect(await tryOpen(page, missing)).toBe('StorageError wasm_failed');
});

test('on plain HTTP the error names the secure context, and only memory works', async ({
  blankTab,
  site,
}) => {
  const page = await blankTab();
  await page.goto(site.url.replace('127.0.0.1', 'plain.test'));
  expect(await failure(page)).toMatch(/^insecure_context: .*secure context.*plain\.test/);
  await add(await open(page, { storage: 'memory' }), 'a');
  expect(await titles(page)).toEqual(['a']);
});

test('a bad option is refused by name', async ({ blankTab }) => {
  const page = await blankTab();
  const bad = [
    { name: '' },
    { storage: 'disk' },
    { user: '' },
    { user: { id: 7 } },
    { idleTimeout: -1 },
  ];
  for (const options of bad) {
    const [option] = Object.keys(options);
    expect(await failure(page, options as TabOptions)).toContain(
      `invalid_option: The option "${option}"`,
    );
  }
  expect(await failure(page, { sync: { url: '' } })).toContain('The option "sync.url"');
  await expect.poll(() => page.workers().length).toBe(0);
  // @ts-expect-error A user has an id.
  const noId = await page.evaluate(() => app.outcome(app.open({ user: {} })));
  expect(noId).toBe('SchemaError invalid_option');
  // @ts-expect-error It takes an object.
  const noName = await page.evaluate(() => app.outcome(app.deleteDatabase('app')));
  expect(noName).toBe('SchemaError invalid_option');
});

test('the package can be imported on a server, where opening says that it needs a browser', async () => {
  await expect(openDatabase({ name: 'app', schema })).rejects.toMatchObject({ code: 'no_browser' });
  await expect(deleteDatabase({ name: 'app' })).rejects.toMatchObject({ code: 'no_browser' });
});
