import { randomBytes } from 'node:crypto';
import { defineEvent } from 'holdfast';
import { describe, expect, it } from 'vitest';
import { unreachable } from './line.js';
import { type Client, Rig, reasons, titles } from './rig.js';

const noise = (bytes: number) => randomBytes(bytes * 0.75).toString('base64');
const firewall = () => new Response('<h1>Blocked</h1>', { status: 403 });

function limitBodies({ line }: Client, bytes: number, refuse: () => Response = unreachable): void {
  line.on('push', async (pass, request) =>
    (await request.clone().arrayBuffer()).byteLength > bytes ? refuse() : pass(),
  );
}

describe('a proxy that refuses large bodies with no 413 to be seen', () => {
  it.each([
    ['fetch just fails', unreachable],
    ['it answers 403', firewall],
  ])('gets smaller batches when %s', async (_how, refuse) => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    limitBodies(ann, 256_000, refuse);
    for (let at = 0; at < 30; at++) {
      await ann.tasks.create({ project_id: 'home', title: 'Large', body: noise(60_000) });
    }
    await ann.sync.now();
    expect([await rig.db.tasks.count(), await reasons(ann)]).toEqual([31, []]);
  });

  it('has a lone mutation that it keeps refusing listed, and the others go on', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    limitBodies(ann, 50_000);
    await ann.tasks.create({ project_id: 'home', title: 'Huge', body: noise(100_000) });
    await ann.tasks.create({ project_id: 'home', title: 'Small' });
    for (const _ of [1, 2]) {
      await expect(ann.sync.now()).rejects.toMatchObject({ code: 'offline' });
      expect(await ann.sync.status()).toMatchObject({ pending: 2 });
    }
    await ann.sync.now();
    expect([await titles(rig.db), await reasons(ann)]).toEqual([['First', 'Small'], ['limit']]);
  });

  it('never has a listed mutation applied by an attempt that arrives late', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    const delayed: (() => Promise<Response>)[] = [];
    ann.line.on('push', async (pass, request) => {
      if ((await request.clone().arrayBuffer()).byteLength < 50_000) return pass();
      delayed.push(pass);
      return unreachable();
    });
    await ann.tasks.create({ project_id: 'home', title: 'Huge', body: noise(100_000) });
    for (const _ of [1, 2]) await expect(ann.sync.now()).rejects.toThrow();
    await ann.sync.now();
    await delayed[0]!();
    expect([await titles(rig.db), await reasons(ann)]).toEqual([['First'], ['limit']]);
  });

  it('is not suspected while small pushes fail too', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    await ann.tasks.create({ project_id: 'home', title: 'Huge', body: noise(100_000) });
    ann.line.cutAfter('push', 0);
    for (let at = 0; at < 5; at++) {
      await expect(ann.sync.now()).rejects.toMatchObject({ code: 'offline' });
    }
    ann.line.mend();
    await ann.sync.now();
    expect([await titles(rig.db), await reasons(ann)]).toEqual([['First', 'Huge'], []]);
  });
});

describe('a redirect', () => {
  const redirect = () => Response.redirect('https://login.example/', 302);

  it.each([
    ['another origin', unreachable],
    ['a login page', () => new Response('<h1>Log in</h1>')],
  ])('to %s says that a login is wanted', async (_where, followed) => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    await ann.tasks.update('t', { title: 'Kept' });
    for (const path of ['push', 'pull'] as const) {
      ann.line.on(path, (_pass, request) =>
        request.redirect === 'manual' ? redirect() : followed(),
      );
    }
    await expect(ann.sync.now()).rejects.toMatchObject({ code: 'unauthenticated' });
    expect(await ann.sync.status()).toMatchObject({ state: 'unauthenticated', pending: 1 });
    ann.line.mend();
    await ann.sync.now();
    expect(await titles(rig.db)).toEqual(['Kept']);
  });

  it('to the sync server is followed, and an outage after it is no call for a login', async () => {
    const rig = await Rig.start();
    const ann = await rig.open('ann');
    ann.line.on('pull', (pass, request) => (request.redirect === 'manual' ? redirect() : pass()));
    await ann.sync.now();
    expect(await titles(ann)).toEqual(['First']);
    ann.line.on('pull', unreachable);
    await expect(ann.sync.now()).rejects.toMatchObject({ code: 'offline' });
  });
});

describe.each([
  ['names its user', (response: Response) => response],
  [
    'does not name its user',
    ({ body }: Response) =>
      new Response(body, { headers: { 'content-type': 'text/event-stream' } }),
  ],
])('a stream that %s', (_what, relay) => {
  const Announced = defineEvent<string>('announced');

  async function listen(token: () => string) {
    const rig = await Rig.start();
    const headers = () => ({ authorization: `Bearer ${token()}` });
    const ann = await rig.open('ann', { auto: true, headers });
    await ann.sync.pause();
    const streams: Request[] = [];
    const heard: string[] = [];
    ann.listen(Announced, (text) => void heard.push(text));
    ann.line.on('stream', async (pass, request) => {
      // As on the way to another origin, or to a server that does not read the header.
      request.headers.delete('holdfast-user');
      const response = await pass();
      await rig.server.broadcast('home', Announced, `for ${token()}`);
      streams.push(request);
      return relay(response);
    });
    await ann.sync.resume();
    await expect.poll(() => streams.length).toBeGreaterThan(0);
    return { rig, ann, streams, heard };
  }

  it('has no user in its URL, and brings wake-ups and broadcasts', async () => {
    const { rig, ann, streams, heard } = await listen(() => 'ann');
    expect(streams[0]?.url).toBe('http://localhost/sync/stream?protocol=1');
    await expect.poll(() => heard).toEqual(['for ann']);
    await rig.db.tasks.update('t', { title: 'Woken' });
    await expect.poll(() => titles(ann)).toEqual(['Woken']);
  });

  it('brings nothing that was meant for another user’s token', async () => {
    let token = 'bob';
    const { ann, streams, heard } = await listen(() => token);
    await expect.poll(() => streams[0]?.signal.aborted).toBe(true);
    token = 'ann';
    await ann.sync.now();
    await expect.poll(() => heard).toEqual(['for ann']);
  });
});
