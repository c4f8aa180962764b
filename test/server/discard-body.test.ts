import { tenantRouter } from 'holdfast/server/durable-object';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { discardBody } from '../../src/server/http/discard-body.js';
import { team } from './team-server.js';

beforeEach(() => void vi.stubGlobal('navigator', { userAgent: 'Cloudflare-Workers' }));
afterEach(() => void vi.unstubAllGlobals().useRealTimers());

function post(path: string, pull: (body: ReadableStreamDefaultController) => void): Request {
  const body = new ReadableStream({ pull }, { highWaterMark: 0 });
  const init = { method: 'POST', body, duplex: 'half' };
  return new Request(`http://localhost${path}`, init);
}

it.each([
  ['/sync/pull', 401],
  ['/sync/health', 405],
  ['/sync/other', 404],
  ['/no-tenant/sync/pull', 404],
])('reads a body to its end before it refuses %s on workerd', async (path, status) => {
  const { server } = await team();
  const router = tenantRouter({ idFromName: String, get: () => server }, () => false);
  let pulls = 0;
  const request = post(path, (body) =>
    ++pulls < 3 ? body.enqueue(new Uint8Array(10)) : body.close(),
  );
  const response = await (path.startsWith('/sync') ? server.fetch : router)(request);
  expect([response.status, pulls]).toEqual([status, 3]);
});

it('stops reading an endless body just past 1 MiB', async () => {
  let pulls = 0;
  await discardBody(
    post('/', (body) => {
      pulls++;
      body.enqueue(new Uint8Array(256 * 1024));
    }),
  );
  expect(pulls).toBe(5);
});

it('gives up on a body that stalls or breaks off', async () => {
  vi.useFakeTimers();
  const stalled = discardBody(post('/', () => {}));
  await vi.advanceTimersByTimeAsync(1000);
  await expect(stalled).resolves.toBeUndefined();
  const broken = post('/', (body) => body.error(new Error('reset')));
  await expect(discardBody(broken)).resolves.toBeUndefined();
});
