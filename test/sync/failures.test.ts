import { createTestDatabase } from 'holdfast/testing';
import { describe, expect, it } from 'vitest';
import { unreachable } from './line.js';
import { Rig, reasons, titles } from './rig.js';
import { schema } from './tracker.js';

const html = { 'content-type': 'text/html' };
const never = () => new Promise<never>(() => {});

describe('a failing request', () => {
  it.each([
    ['no network', unreachable, 'offline', 'offline'],
    ['silence', never, 'offline', 'timeout'],
    ['a body that stalls', () => new Response(new ReadableStream()), 'offline', 'timeout'],
    ['a 401', () => new Response('', { status: 401 }), 'unauthenticated', 'unauthenticated'],
    [
      'a login page',
      () => new Response('<h1>Log in</h1>', { headers: html }),
      'error',
      'bad_response',
    ],
    ["another service's JSON", () => Response.json({ ok: true }), 'error', 'bad_response'],
    ['a 429', () => new Response('', { status: 429 }), 'error', 'rate_limited'],
    ['a 503', () => new Response('', { status: 503 }), 'error', 'unavailable'],
  ])('gives a clear state and drops nothing on %s', async (_what, answer, state, code) => {
    const rig = await Rig.start();
    const ann = await rig.open('ann', { timeout: code === 'timeout' ? 20 : undefined });
    await ann.tasks.create({ project_id: 'home', title: 'Kept' });
    ann.line.on('push', answer);
    ann.line.on('pull', answer);
    await expect(ann.sync.now()).rejects.toMatchObject({ name: 'SyncError', code });
    expect(await ann.sync.status()).toMatchObject({ state, pending: 1, error: { code } });

    ann.line.mend();
    await expect.poll(() => ann.sync.now().then(() => true)).toBe(true);
    expect(await ann.sync.status()).toMatchObject({ state: 'idle', pending: 0, error: null });
    expect(await titles(rig.db)).toEqual(['First', 'Kept']);
    expect(await reasons(ann)).toEqual([]);
  });

  it('is retried though the user does nothing more', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann', { auto: true, stream: false });
    ann.line.once('push', () => new Response('', { status: 503 }));
    await ann.tasks.update('t', { title: 'Retried' });
    await expect.poll(() => titles(rig.db)).toEqual(['Retried']);
    expect(ann.line.pushes).toHaveLength(2);
  });

  it('is retried after a pause and a resume', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann', { auto: true, stream: false });
    ann.line.cutAfter('push', 0);
    await ann.tasks.update('t', { title: 'Retried' });
    await expect.poll(() => ann.sync.status()).toMatchObject({ state: 'offline' });
    await ann.sync.pause();
    ann.line.mend();
    await ann.sync.resume();
    await expect.poll(() => titles(rig.db)).toEqual(['Retried']);
  });
});

describe('headers', () => {
  it('are refreshed once when the token has expired', async () => {
    const rig = await Rig.start();
    const asked: boolean[] = [];
    let token = 'expired!';
    const ann = await rig.open('ann', {
      async headers({ refresh }) {
        asked.push(refresh);
        if (refresh) token = 'ann';
        return { authorization: `Bearer ${token}` };
      },
    });
    await ann.tasks.create({ project_id: 'home', title: 'Sent' });
    await ann.sync.now();
    expect(asked).toEqual([false, true, false]);
    expect(await titles(rig.db)).toEqual(['First', 'Sent']);
  });

  it.each([
    ['throw', () => Promise.reject(new Error('No session')), /No session/],
    ['never come', never, /took more than/],
    ['hold a line break', () => ({ authorization: 'sec\nret' }), /^(?!.*sec).*does not allow/s],
  ])('that %s fail the round, and no request is made', async (_how, headers, message) => {
    const rig = await Rig.start();
    const ann = await rig.open('ann', { headers, timeout: headers === never ? 20 : undefined });
    await expect(ann.sync.now()).rejects.toMatchObject({
      code: 'headers_failed',
      message: expect.stringMatching(message),
    });
    expect(ann.line.pulls).toEqual([]);
  });
});

describe('a large push', () => {
  it('is compressed', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    const body = 'word '.repeat(20_000);
    let sent = Number.NaN;
    ann.line.once('push', async (pass, request) => {
      sent = (await request.clone().arrayBuffer()).byteLength;
      return pass();
    });
    await ann.tasks.update('t', { body });
    await ann.sync.now();
    expect(sent).toBeLessThan(2000);
    expect((await rig.db.tasks.findOrFail('t')).body).toBe(body);
  });
});

describe('sync options', () => {
  it.each([
    { url: 'ftp://localhost/sync' },
    { pollInterval: 0 },
    { timeout: Number.NaN },
    { auto: 'no' },
    { credentials: 'always' },
    { headers: 'Bearer ann' },
  ])('are refused at open when they hold %j', async (options) => {
    const sync = { fetch: unreachable, ...options } as never;
    await expect(createTestDatabase({ schema, sync })).rejects.toMatchObject({
      code: 'invalid_option',
      message: expect.stringContaining(`sync.${Object.keys(options)}`),
    });
  });

  it('can be left out, and writes then wait in the outbox', async () => {
    const db = await createTestDatabase({ schema });
    await db.projects.create({ name: 'Offline' });
    expect(await db.sync.status()).toMatchObject({ state: 'disabled', pending: 1 });
    await expect(db.sync.now()).rejects.toMatchObject({ name: 'SyncError', code: 'sync_disabled' });
    await db.close();
  });
});
