import { Miniflare } from 'miniflare';
import { afterAll, beforeAll, expect, it } from 'vitest';
import wrangler from '../../../examples/cloudflare/wrangler.json';
import { insert, remove } from '../operations.js';
import { WireClient } from '../wire-client.js';
import { bundleForWorkerd } from './bundle.js';

let workerd: Miniflare;

beforeAll(async () => {
  workerd = new Miniflare({
    modules: true,
    script: await bundleForWorkerd('test/server/workerd/limited-object.ts'),
    compatibilityDate: wrangler.compatibility_date,
    durableObjects: { OBJECTS: { className: 'Limited', useSQLite: true } },
    cf: false,
  });
});
afterAll(() => workerd?.dispose());

function clientOfFreshObject(): WireClient {
  const headers = { 'content-type': 'application/json', 'x-object': crypto.randomUUID() };
  return new WireClient(async (request) => {
    const url = new URL(new URL(request.url).pathname, await workerd.ready);
    return fetch(url, { method: 'POST', headers, body: await request.text() });
  }, 'ann');
}

it.each([
  ['works', [10_000, 10_000, 10_000], 0],
  ['waits in an observer', [Number(process.env.SKIPPED_MS ?? 24_500), 0], 1],
])('rejects a mutation that %s for too long, and applies the next', async (_, times, hangs) => {
  const client = clientOfFreshObject();
  const jobs = times.map((takes, at) => ({ id: `j${at}`, takes, hangs: at && hangs }));
  const { rejection } = await client.attempt(insert('jobs', ...jobs));
  expect(rejection).toMatchObject({ code: 'limit', message: expect.stringContaining('25 s') });
  expect(await client.push([insert('jobs', { id: 'next' })])).toEqual(['ok']);
  expect(await client.ids('jobs')).toEqual(['held', 'held late', 'next']);
});

it.each(['held', 'held late'])(
  "rejects a delete that the app's own foreign key blocks: %s",
  async (id) => {
    const { rejection } = await clientOfFreshObject().attempt(remove('jobs', id));
    expect(rejection).toMatchObject({ code: 'restricted' });
  },
);
