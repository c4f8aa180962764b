import { SyncError } from 'holdfast';
import { createTestServer, type TestServerOptions } from 'holdfast/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { type Models, schema } from '../app/app-schema.js';

async function serve(options?: Partial<TestServerOptions<Models>>) {
  const server = await createTestServer({ schema, ...options });
  onTestFinished(() => server.close());
  return server;
}

describe('the test server', () => {
  it('syncs several clients, each behind a switch of its own', async () => {
    const server = await serve({ basePath: '/api' });
    const [phone, laptop] = [await server.connect(), await server.connect()];
    phone.$network.goOffline();
    await phone.notes.create({ text: 'phone' });
    await laptop.notes.create({ text: 'laptop' });
    await expect(phone.sync.now()).rejects.toBeInstanceOf(SyncError);
    await laptop.sync.now();
    expect([phone.$network.online, await server.db.notes.count()]).toEqual([false, 1]);
    phone.$network.goOnline();
    await phone.sync.now();
    await laptop.sync.now();
    expect([await phone.notes.count(), await laptop.notes.count()]).toEqual([2, 2]);
  });

  it('lets a client that syncs by itself catch up when it is back online', async () => {
    const server = await serve();
    const db = await server.connect({ sync: { auto: true } });
    await db.sync.now();
    db.$network.goOffline();
    await server.db.notes.create({ text: 'theirs' });
    await db.notes.create({ text: 'mine' });
    await expect.poll(async () => (await db.sync.status()).error).not.toBeNull();
    expect(await db.notes.count()).toBe(1);
    db.$network.goOnline();
    await expect
      .poll(() => Promise.all([db.notes.count(), server.db.notes.count()]))
      .toEqual([2, 2]);
  });

  it('loses a reply after the push has been applied', async () => {
    const server = await serve();
    const db = await server.connect();
    await db.tasks.create({ title: 'a' });
    await db.sync.now();
    await db.tasks.query().increment('votes');
    db.$network.dropNextReply();
    await expect(db.sync.now()).rejects.toBeInstanceOf(SyncError);
    expect(await server.db.tasks.query().pluck('votes')).toEqual([1]);
    await db.sync.now();
    expect(await server.db.tasks.query().pluck('votes')).toEqual([1]);
  });

  it('knows a client by its user, or by the app’s own check of its headers', async () => {
    const nobody = () => 'nobody';
    const server = await serve({
      access: {
        authenticate: (request) => (request.headers.get('token') === 'b' ? { id: 'bob' } : null),
        channelsFor: (user) => [user.id],
        channelOf: {
          notes: (note) => note.text,
          projects: nobody,
          tasks: nobody,
          labels: nobody,
          labelTask: nobody,
          comments: nobody,
        },
      },
    });
    await server.db.notes.createMany([{ text: 'ann' }, { text: 'bob' }]);
    async function seenBy(options: Parameters<typeof server.connect>[0]) {
      const db = await server.connect(options);
      await db.sync.now();
      return db.notes.query().pluck('text');
    }
    const bob = { id: 'bob' };
    expect(await seenBy({ user: { id: 'ann' } })).toEqual(['ann']);
    expect(await seenBy({ user: bob, sync: { headers: { token: 'b' } } })).toEqual(['bob']);
    await expect(seenBy({ user: bob, sync: { headers: { token: 'x' } } })).rejects.toThrow(
      SyncError,
    );
    await expect(seenBy({})).rejects.toThrow(SyncError);
  });

  it('closes its clients with it', async () => {
    const server = await serve();
    const db = await server.connect();
    await server.close();
    await expect(db.notes.count()).rejects.toMatchObject({ code: 'closed' });
  });
});
