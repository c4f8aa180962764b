import { defineEvent, type SyncStatus } from 'holdfast';
import { describe, expect, it, vi } from 'vitest';
import { Line, unreachable } from './line.js';
import { type Client, Rig, startDevice, titles } from './rig.js';
import type { Task } from './tracker.js';
import { schema } from './tracker.js';

const Ping = defineEvent<{ at: Date }>('ping');
const Assigned = defineEvent<{ task: Task }>('task.assigned');

/** Broadcasts until one is heard, which shows that the client's stream is open. */
async function listening(rig: Rig, client: Client): Promise<void> {
  const heard = vi.fn();
  const stop = client.listen(Ping, heard);
  await vi.waitFor(async () => {
    await rig.server.broadcast('home', Ping, { at: new Date(0) });
    expect(heard.mock.calls[0]?.[0]).toEqual({ at: new Date(0) });
  }, 20_000);
  stop();
}

describe('automatic sync', () => {
  it('carries a write to another device with no call and no poll', async () => {
    const rig = await Rig.start();
    const options = { auto: true, pollInterval: 3_600_000 };
    const [ann, bob] = [await rig.connect('ann', options), await rig.connect('bob', options)];
    await listening(rig, bob);
    await ann.tasks.update('t', { title: 'Live' });
    await expect.poll(() => titles(bob)).toEqual(['Live']);
  });

  it('converges by polling where the stream is blocked', async () => {
    const rig = await Rig.start();
    const ann = await rig.open('ann', { auto: true, pollInterval: 20 });
    ann.line.on('stream', unreachable);
    await expect.poll(() => titles(ann)).toEqual(['First']);
    await rig.db.tasks.update('t', { title: 'Polled' });
    await expect.poll(() => titles(ann)).toEqual(['Polled']);
    expect((await ann.sync.status()).error).toBeNull();
  });

  it('sends what an earlier session left in the outbox', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    await (await rig.connect('ann', { device })).tasks.update('t', { title: 'Left over' });
    await device.crash();
    await rig.open('ann', { device, auto: true });
    await expect.poll(() => titles(rig.db)).toEqual(['Left over']);
  });
});

describe('a broadcast', () => {
  it('reaches only the clients in its channel, with its models loaded', async () => {
    const rig = await Rig.start();
    const heard: string[] = [];
    for (const user of ['ann', 'bob']) {
      const client = await rig.connect(user, { auto: true });
      client.listen(Assigned, ({ task }) => void heard.push(`${user}: ${task.title}`));
      await listening(rig, client);
    }
    for (const project_id of ['work', 'home']) {
      const task = await rig.db.tasks.create({ project_id, title: project_id });
      await rig.server.broadcast(project_id, Assigned, { task });
    }
    await expect.poll(() => heard.toSorted()).toEqual(['ann: home', 'bob: home', 'bob: work']);
  });

  it.each([
    ['is named', 'ann'],
    ['is known from its first pull', undefined],
  ])("does not reach a database whose user %s, on another's token", async (_, user) => {
    const rig = await Rig.start();
    const device = await startDevice();
    const line = new Line(rig.server.fetch);
    const statuses: number[] = [];
    line.on('stream', async (pass) => {
      const response = await pass();
      statuses.push(response.status);
      return response;
    });
    let token = 'ann';
    const headers = () => ({ authorization: `Bearer ${token}` });
    const open = (auto: boolean) =>
      device.open({ schema, user, sync: { auto, headers, fetch: line.fetch } });
    await (await open(false)).sync.now();

    token = 'bob';
    const ann = await open(true);
    await expect.poll(() => statuses[0]).toBe(403);
    token = 'ann';
    await ann.sync.now();
    await expect.poll(() => statuses.at(-1)).toBe(200);
  });
});

describe('db.sync', () => {
  it('answers a now() made during a round only once its own writes are through', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    let second: Promise<void> | undefined;
    ann.line.meanwhile('pull', async () => {
      await ann.tasks.update('t', { title: 'During' });
      second = ann.sync.now();
    });
    await ann.sync.now();
    await second;
    expect(await titles(rig.db)).toEqual(['During']);
  });

  it('calls off the request under way on pause(), in every tab, until resume()', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const [one, other] = [await rig.connect('ann', { device }), await rig.open('ann', { device })];
    await one.tasks.query().increment('votes');
    one.line.meanwhile('push', () => other.sync.pause());
    await expect(one.sync.now()).rejects.toMatchObject({ code: 'sync_paused' });
    await expect(one.sync.now()).rejects.toMatchObject({ code: 'sync_paused' });
    expect(await one.sync.status()).toMatchObject({ state: 'paused', pending: 1, error: null });
    await one.sync.resume();
    await other.sync.now();
    expect(await rig.db.tasks.sum('votes')).toBe(1);
  });

  it('does not stay paused once every tab has closed', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const before = await rig.open('ann', { device });
    await before.sync.pause();
    await before.close();
    expect(await titles(await rig.connect('ann', { device }))).toEqual(['First']);
  });

  it('asks one tab for the headers of each request', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const headers = vi.fn(() => ({ authorization: 'Bearer ann' }));
    await rig.open('ann', { device, headers });
    await rig.connect('ann', { device, headers });
    expect(headers).toHaveBeenCalledTimes(1);
  });

  it('tells a watcher of each status until it is stopped', async () => {
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    const seen: SyncStatus[] = [];
    const steps = () => [...new Set(seen.map(({ state, pending }) => `${state} ${pending}`))];
    const stop = ann.sync.watchStatus((status) => seen.push(status));
    await expect.poll(steps).toEqual(['idle 0']);
    await ann.tasks.delete('t');
    await expect.poll(steps).toEqual(['idle 0', 'idle 1']);
    await ann.sync.now();
    expect(steps()).toContain('syncing 1');
    await expect.poll(() => seen.at(-1)).toMatchObject({ state: 'idle', pending: 0 });
    stop();
    await ann.sync.pause();
    expect(steps().join()).not.toContain('paused');
  });

  it('rejects a now() that is under way when the database closes', async () => {
    const rig = await Rig.start();
    const ann = await rig.open('ann');
    ann.line.meanwhile('pull', () => ann.close());
    await expect(ann.sync.now()).rejects.toMatchObject({ name: 'ClosedError' });
  });
});
