import { defineEvent } from 'holdfast';
import { expect, it } from 'vitest';
import { latch } from '../../postgres/latch.js';
import { openStream } from '../open-stream.js';
import { newTask } from '../operations.js';
import { access, type Task } from '../team-schema.js';
import type { OpenTeam } from '../team-server.js';

const Note = defineEvent<string>('note');
const note = (payload: string) => ({ type: 'event', name: 'note', payload });

export function streaming(open: OpenTeam): void {
  it('wakes the readers of a channel that has news, and nobody else', async () => {
    const { ann, bob, eve, server } = await open();
    const [bobs, eves] = [await openStream(bob), await openStream(eve)];
    await ann.push([newTask('x')]);
    server.broadcast('user:eve', Note, 'end');
    expect([await bobs.next(), await eves.next()]).toEqual([{ type: 'wake' }, note('end')]);
  });

  it('wakes a user who gains a channel, and from then on for its news', async () => {
    const { ann, db, join } = await open();
    const stream = await openStream(ann);
    await join('ann', 'z');
    expect(await stream.next()).toEqual({ type: 'wake' });
    await db.tasks.update('hidden', { votes: 1 });
    expect(await stream.next()).toEqual({ type: 'wake' });
  });

  it('broadcasts in order and once, and not to a user who has just lost the channel', async () => {
    const { ann, bob, server, leave } = await open();
    const [anns, bobs] = [await openStream(ann), await openStream(bob)];
    await leave('bob', 'a');
    server.broadcast(['project:a', 'user:ann'], Note, 'line\n\ndata: two');
    server.broadcast(['user:ann', 'user:bob'], Note, 'end');
    expect([await anns.nextEvent(), await anns.nextEvent()]).toEqual([
      note('line\n\ndata: two'),
      note('end'),
    ]);
    expect(await bobs.nextEvent()).toEqual(note('end'));
  });

  it('checks access anew for a broadcast where channels come from outside the database', async () => {
    let granted = ['room', 'own'];
    const { ann, server } = await open({ access: { ...access, channelsFor: () => granted } });
    const stream = await openStream(ann);
    granted = ['own'];
    server.broadcast('room', Note, 'private');
    server.broadcast('own', Note, 'end');
    expect(await stream.nextEvent()).toEqual(note('end'));
  });

  it('keeps only that user waiting whose channelsFor hangs', async () => {
    const { opened, open: release } = latch();
    let hanging: number | undefined;
    const channelsFor: typeof access.channelsFor = async (user, db) => {
      const channels = await access.channelsFor(user, db);
      if (hanging !== undefined && user.id === 'eve') {
        hanging++;
        await opened;
      }
      return channels;
    };
    const { ann, eve, server, join } = await open({
      access: { ...access, channelsFor },
      idleTimeout: Number.POSITIVE_INFINITY,
      limits: { hookTimeout: Number.POSITIVE_INFINITY },
    });
    const [eves, anns] = [await openStream(eve), await openStream(ann)];
    hanging = 0;
    await join('bob', 'z');
    const requests = [
      eve.push([newTask('y', { project_id: 'z' })]),
      ...Array.from({ length: 12 }, () => eve.page()),
    ];
    await expect.poll(() => hanging).toBe(14);
    server.broadcast(['user:ann', 'user:eve'], Note, 'both');
    expect(await anns.nextEvent()).toEqual(note('both'));
    expect(await ann.push([newTask('x')])).toEqual(['ok']);
    expect(await ann.ids('tasks')).toEqual(['t', 'x']);
    release();
    expect(await eves.nextEvent()).toEqual(note('both'));
    expect((await Promise.all(requests))[0]).toEqual(['ok']);
  });

  it('gives up on a channelsFor that never answers, and says so', async () => {
    const { ann, errors } = await open({
      access: { ...access, channelsFor: () => new Promise(() => {}) },
      limits: { hookTimeout: 20 },
    });
    expect((await ann.request('stream?protocol=1')).status).toBe(503);
    expect((await ann.post('pull', ann.pullFields())).status).toBe(503);
    expect(errors).toMatchObject([{ code: 'hook_timeout' }, { code: 'hook_timeout' }]);
  });

  it('goes by the access that holds when rows are read or written, however slow channelsFor is', async () => {
    let meanwhile: (() => Promise<unknown>) | undefined;
    const channelsFor: typeof access.channelsFor = async (user, db) => {
      const channels = await access.channelsFor(user, db);
      const work = meanwhile;
      meanwhile = undefined;
      await work?.();
      return channels;
    };
    const { ann, bob, leave } = await open({ access: { ...access, channelsFor } });
    meanwhile = () => leave('ann', 'a');
    expect(await ann.ids('tasks')).toEqual([]);
    meanwhile = () => leave('bob', 'a');
    expect(await bob.push([newTask('x')])).toEqual(['forbidden']);
  });

  it('broadcasts a model as a reference, with none of its values', async () => {
    const { ann, db, server } = await open();
    const stream = await openStream(ann);
    server.broadcast('project:a', defineEvent<Task>('seen'), await db.tasks.findOrFail('hidden'));
    expect(await stream.nextEvent()).toMatchObject({ payload: ['model', 'tasks', 'hidden'] });
    expect(() => server.broadcast('project:a', Note, 'x'.repeat(300_000))).toThrow('at most');
  });

  it('broadcasts to everyone on an open server, whatever the channel', async () => {
    const { eve, server } = await open({ access: 'everyone' });
    const stream = await openStream(eve);
    server.broadcast('project:a', Note, 'hello');
    expect(await stream.nextEvent()).toEqual(note('hello'));
  });

  it("limits a user's streams, frees a closed one's place, and ends them on close", async () => {
    const { ann, bob, server } = await open({ limits: { streamsPerUser: 1 } });
    const first = await openStream(ann);
    expect((await ann.request('stream?protocol=1')).status).toBe(429);
    const bobs = await openStream(bob);
    await first.close();
    await expect.poll(async () => (await ann.request('stream?protocol=1')).status).toBe(200);
    await server.close();
    expect(await bobs.next()).toBeNull();
  });
}
