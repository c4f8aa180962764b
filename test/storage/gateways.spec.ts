import { expect, type Page } from '@playwright/test';
import { serveSite } from '../support/site.js';
import { add, test as base } from './fixtures.js';
import type { App, Db } from './page.js';

declare const app: App;
declare const db: Db;

/** A second origin, which sends no CORS headers of its own. */
const test = base.extend<{ other: Awaited<ReturnType<typeof serveSite>> }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads the dependencies from it.
  async other({}, use) {
    const other = await serveSite({ entry: 'test/storage/page.ts' });
    await use(other);
    await other.close();
  },
});

const sync = (page: Page) =>
  page.evaluate(async () => [await app.outcome(db.sync.now()), (await db.sync.status()).state]);

test('a login gate that redirects to another origin is told from being offline', async ({
  tab,
  site,
  server,
  other,
}) => {
  const page = await tab({ sync: { url: '/sync', auto: false } });
  await add(page, 'kept');
  site.sync = { fetch: () => Response.redirect(other.url, 302) };
  expect(await sync(page)).toEqual(['SyncError unauthenticated', 'unauthenticated']);

  site.sync = {
    fetch: (request) =>
      request.url.endsWith('?moved')
        ? server.fetch(request)
        : Response.redirect(`${request.url}?moved`, 307),
  };
  expect(await sync(page)).toEqual(['ok', 'idle']);
  expect(await server.db.notes.count()).toBe(1);
});

test('a backlog gets past a proxy whose 413 has no CORS headers', async ({
  tab,
  server,
  other,
}) => {
  const cors = { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' };
  other.sync = {
    async fetch(request) {
      if (request.method === 'OPTIONS') return new Response(null, { status: 204, headers: cors });
      const body = await request.arrayBuffer();
      if (body.byteLength > 256_000) return new Response('Too large', { status: 413 });
      const { url, method, headers } = request;
      const response = await server.fetch(new Request(url, { method, headers, body }));
      for (const [name, value] of Object.entries(cors)) response.headers.set(name, value);
      return response;
    },
  };
  const page = await tab({ sync: { url: `${other.url}sync`, auto: false } });
  await page.evaluate(async () => {
    for (let at = 0; at < 30; at++) {
      const body = btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(45_000))));
      await db.notes.create({ title: `${at}`, body });
    }
  });
  expect(await sync(page)).toEqual(['ok', 'idle']);
  expect(await server.db.notes.count()).toBe(30);
});
