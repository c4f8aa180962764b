import { gunzipSync, gzipSync } from 'node:zlib';
import type { LogEntry, Metric } from 'holdfast/server';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/data/limits.js';
import { RateLimiter } from '../../src/server/http/rate-limiter.js';
import { newTask, remove, update } from './operations.js';
import { access, Task } from './team-schema.js';
import { team } from './team-server.js';

const ENVELOPE = { protocol: 1, schemaVersion: 1 };
const PULL = { method: 'POST', body: JSON.stringify({ ...ENVELOPE, cursor: null, clients: [] }) };

describe('requests', () => {
  it('refuses a stranger on every route but health', async () => {
    const stranger = (await team()).connect('');
    const replies = await Promise.all([
      stranger.request('push', PULL),
      stranger.request('pull', PULL),
      stranger.request('stream?protocol=1'),
      stranger.request('health'),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([401, 401, 401, 200]);
  });

  it.each([
    ['throws', () => Promise.reject(new Error('CLASSIFIED'))],
    ['gives a user with no id', () => ({ name: 'CLASSIFIED' })],
  ])('lets nobody in when authenticate %s', async (_, authenticate) => {
    // @ts-expect-error A user has an id.
    const { ann, errors } = await team({ access: { ...access, authenticate } });
    expect((await ann.post('pull', ann.pullFields())).status).toBe(503);
    expect(ann.heard).not.toContain('CLASSIFIED');
    expect(errors).toHaveLength(1);
  });

  it('says what is wrong with a route, a method, a content type or a protocol', async () => {
    const { ann } = await team();
    const replies = await Promise.all([
      ann.request('other'),
      ann.request('push'),
      ann.request('pull', { ...PULL, headers: { 'content-type': 'text/plain' } }),
      ann.request('stream'),
      ann.request('pull', { ...PULL, body: '{"protocol":2}' }),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([404, 405, 400, 400, 409]);
  });

  it.each(['/api/v1/data', '/'])('mounts at the base path %s', async (basePath) => {
    const { server } = await team({ basePath });
    const status = async (path: string) =>
      (await server.fetch(new Request(`http://server.test${path}`))).status;
    expect(await status(`${basePath.replace(/\/$/, '')}/health`)).toBe(200);
    expect(await status('/sync/health')).toBe(404);
  });

  it('takes a gzipped body, and gzips a reply for a client that asks', async () => {
    const { ann } = await team();
    const title = 'long '.repeat(1000);
    const body = gzipSync(
      JSON.stringify({ ...ENVELOPE, ...ann.prepare([newTask('x', { title })]) }),
    );
    await ann.request('push', { method: 'POST', body, headers: { 'content-encoding': 'gzip' } });
    const pull = (accepted: string) =>
      ann.request('pull', { ...PULL, headers: { 'accept-encoding': accepted } });
    expect(gunzipSync(await (await pull('br, gzip')).arrayBuffer()).toString()).toContain(title);
    expect(await (await pull('gzip;q=0')).text()).toContain(title);
  });

  it('lets only the listed origins read its replies, refusals included', async () => {
    const cors = { origin: 'https://app.test', credentials: true };
    const { ann, connect } = await team({ cors });
    const headers = { origin: cors.origin, 'access-control-request-headers': 'authorization' };
    const preflight = await connect('').request('push', { method: 'OPTIONS', headers });
    expect(Object.fromEntries(preflight.headers)).toMatchObject({
      'access-control-allow-origin': cors.origin,
      'access-control-allow-credentials': 'true',
      'access-control-allow-headers': 'authorization',
    });
    const refused = await connect('').request('pull', { ...PULL, headers });
    expect(refused.headers.get('access-control-allow-origin')).toBe(cors.origin);
    expect(refused.headers.get('access-control-expose-headers')).toBe('retry-after');
    const { headers: named } = await ann.request('stream?protocol=1', { method: 'HEAD' });
    expect(named.get('holdfast-user')).toBe('ann');
    expect(named.get('access-control-expose-headers')).toBe('retry-after, holdfast-user');
    const foreign = await ann.request('pull', {
      ...PULL,
      headers: { origin: 'https://other.test' },
    });
    const unset = await (await team()).ann.request('pull', { ...PULL, headers });
    for (const reply of [foreign, unset])
      expect(reply.headers.has('access-control-allow-origin')).toBe(false);
  });
});

describe('limits', () => {
  it('refuses a large request, also one that is small until it is unpacked or never ends', async () => {
    const { ann } = await team({ limits: { requestBytes: 10_000 } });
    const endless = new ReadableStream({
      pull: (body) => body.enqueue(new Uint8Array(1000).fill(32)),
    });
    const requests = [
      { body: ' '.repeat(10_001) },
      { body: gzipSync(' '.repeat(1_000_000)), headers: { 'content-encoding': 'gzip' } },
      { body: endless, duplex: 'half' },
    ];
    for (const init of requests)
      expect((await ann.request('push', { method: 'POST', ...init })).status).toBe(413);
  });

  it('refuses 61 kB that unpack to 60 MiB of empty objects, before it parses them', async () => {
    const { ann } = await team();
    const body = gzipSync(`{"protocol":1,"schemaVersion":1,"x":[${'{},'.repeat(20 * 2 ** 20)}{}]}`);
    const headers = { 'content-encoding': 'gzip' };
    const reply = await ann.request('push', { method: 'POST', body, headers });
    expect([reply.status, (await reply.json()).error.message]).toEqual([
      413,
      expect.stringContaining('limits.requestMemory'),
    ]);
  });

  it('has large requests take turns at its memory, and lets small ones by', async () => {
    const { ann, bob } = await team({ limits: { requestMemory: 1_000_000 } });
    const large = { ...bob.pullFields(), padding: 'x'.repeat(300_000) };
    const { readable, writable } = new TransformStream();
    const unfinished = ann.request('pull', {
      method: 'POST',
      ...{ body: readable, duplex: 'half' },
    });
    const writer = writable.getWriter();
    await writer.write(Buffer.alloc(499_990, ' '));
    await writer.ready;

    const busy = await bob.post('pull', large);
    expect([busy.status, busy.headers.get('retry-after')]).toEqual([503, '1']);
    expect(await bob.ids('tasks')).toEqual(['t']);
    await writer.close();
    await unfinished;
    expect((await bob.post('pull', large)).status).toBe(200);
  });

  it('rejects a JSON value with more than a million values in it', async () => {
    const { ann } = await team();
    const zeros = (count: number) => JSON.stringify(Array(count).fill(0));
    const most = [newTask('most', { extra: zeros(1_000_000) })];
    const more = [newTask('more', { tags: zeros(1_000_001) })];
    expect(await ann.push(most, more)).toEqual(['ok', 'limit']);
  });

  it('rejects a row, a mutation and a JSON value past their limits', async () => {
    const { ann } = await team();
    const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);
    const half = 'é'.repeat(LIMITS.rowBytes / 4);
    const tooMany = { ...remove('tasks'), ids: Array(LIMITS.mutationRows + 1).fill('x') };
    const codes = await ann.push(
      [newTask('deep', { extra: nested(LIMITS.jsonDepth) })],
      [newTask('deeper', { extra: nested(LIMITS.jsonDepth + 1) })],
      [newTask('masked', { extra: `{"a":${nested(LIMITS.jsonDepth)},"a":1}` })],
      [newTask('big', { title: half })],
      [update('tasks', 'big', { code: [null, half] })],
      [tooMany],
    );
    expect(codes).toEqual(['ok', 'limit', 'limit', 'ok', 'limit', 'limit']);
  });

  it('limits the rate of each user, and says when to come back', async () => {
    const { ann, bob } = await team({ limits: { requestsPerMinute: 2 } });
    await ann.pull();
    await ann.pull();
    const { status, headers } = await ann.post('pull', ann.pullFields());
    expect(status).toBe(429);
    expect(Number(headers.get('retry-after'))).toBeGreaterThan(0);
    expect(await bob.ids('tasks')).toEqual(['t']);
  });

  it('gives a request back for each share of the minute that passes', () => {
    const limiter = new RateLimiter(3);
    for (let count = 0; count < 3; count++) limiter.take('ann', 0);
    expect(() => limiter.take('ann', 5000)).toThrow(expect.objectContaining({ retryAfter: 15 }));
    limiter.take('ann', 20_000);
    expect(() => limiter.take('ann', 20_000)).toThrow('3 requests a minute');
  });
});

describe('running it', () => {
  it('logs and measures requests and rejections, with no values of rows', async () => {
    const [log, metrics]: [LogEntry[], Metric[]] = [[], []];
    const { ann } = await team({
      onLog: (entry) => log.push(entry),
      onMetric: (metric) => metrics.push(metric),
    });
    await ann.push([newTask('x')], [newTask('y', { title: 'PRIVATE', votes: -1 })]);
    await ann.pull();
    expect(log).toMatchObject([
      { event: 'rejection', user: 'ann', seq: 2, code: 'validation', table: 'tasks' },
      { event: 'request', route: 'push', status: 200, user: 'ann' },
      { event: 'request', route: 'pull', status: 200, user: 'ann' },
    ]);
    expect(JSON.stringify(log)).not.toContain('PRIVATE');
    expect(metrics.filter(({ name }) => name !== 'request_milliseconds')).toEqual([
      { name: 'mutations_applied', value: 1, labels: {} },
      { name: 'mutations_rejected', value: 1, labels: { code: 'validation' } },
      { name: 'rows_pulled', value: 5, labels: {} },
    ]);
  });

  it('serves on when a hook throws', async () => {
    const { ann, errors } = await team({ onLog: () => JSON.parse('') });
    expect(await ann.ids('tasks')).toEqual(['t']);
    expect(errors).toEqual([expect.any(SyntaxError)]);
  });

  it('finishes a running push when it closes, and refuses what comes later', async () => {
    const { ann, server, db } = await team();
    let closing: Promise<void> | undefined;
    let health = 0;
    db.policy(Task, {
      async create() {
        closing = server.close();
        health = (await ann.request('health')).status;
        return true;
      },
    });
    expect([await ann.push([newTask('x')]), health]).toEqual([['ok'], 503]);
    await closing;
    await expect(db.tasks.count()).rejects.toMatchObject({ code: 'closed' });
  });
});
