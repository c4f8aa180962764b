import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { listen } from 'holdfast/server/node';
import { sqliteStore } from 'holdfast/server/sqlite';
import { describe, expect, it, onTestFinished } from 'vitest';
import { expressApp } from '../../examples/express-app.js';
import { honoApp } from '../../examples/hono-app.js';
import { createNotesServer } from '../../examples/jwt-server.js';
import { Note } from '../../examples/notes.js';
import { notesDevice, SECRET, tokenFor } from './notes-device.js';

async function notesServer() {
  const server = await createNotesServer(sqliteStore(':memory:'), {
    secret: SECRET,
    audience: 'notes',
  });
  onTestFinished(() => server.close());
  return server;
}

async function inHono() {
  const listening = await listen(honoApp(await notesServer()), { port: 0 });
  onTestFinished(() => listening.close());
  return listening.url;
}

async function inExpress() {
  const http = expressApp(await notesServer()).listen(0, '127.0.0.1');
  onTestFinished(() => http.close().closeAllConnections());
  await once(http, 'listening');
  return `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
}

const as = (user: string) => () => tokenFor(user, 'notes');

describe('the examples', () => {
  it.each([
    ['Hono', inHono],
    ['Express', inExpress],
  ])("wakes a user's other device, and no other user's, mounted in %s", async (_, start) => {
    const url = await start();
    const phone = await notesDevice(`${url}/sync`, as('ann'));
    const laptop = await notesDevice(`${url}/sync`, as('ann'), true);
    const bob = await notesDevice(`${url}/sync`, as('bob'));
    await laptop.sync.now();
    const text = 'large enough to be gzipped '.repeat(1000);
    await phone.notes.create({ owner_id: 'ann', text });
    await phone.sync.now();
    await expect.poll(() => laptop.notes.query().pluck('text')).toEqual([text]);
    await bob.sync.now();
    expect(await bob.notes.count()).toBe(0);
    expect(await (await fetch(`${url}/api/count`)).json()).toEqual({ notes: 1 });
  });

  it('refuses a bad token, and takes the refreshed one after an expired one', async () => {
    const url = `${await inHono()}/sync`;
    const bad = [
      () => tokenFor('ann', 'elsewhere'),
      () => tokenFor('ann', 'notes', '1h', 'another secret of more than 32 bytes'),
      async () => 'not a token',
    ];
    for (const token of bad) {
      const db = await notesDevice(url, token);
      await expect(db.sync.now()).rejects.toMatchObject({ code: 'unauthenticated' });
    }
    const db = await notesDevice(url, (refresh) =>
      tokenFor('ann', 'notes', refresh ? '1h' : '-1h'),
    );
    await db.notes.create({ owner_id: 'ann', text: 'Kept' });
    await db.sync.now();
    expect(await db.sync.status()).toMatchObject({ pending: 0, error: null });
  });
});

describe('listen', () => {
  it('lets a running push finish and ends the streams when it closes', async () => {
    const server = await notesServer();
    const { url, close } = await listen(server, { port: 0 });
    const headers = { authorization: `Bearer ${await as('ann')()}` };
    const stream = await fetch(`${url}/sync/stream?protocol=1`, { headers });
    const ended = stream.text().catch(() => 'cut');
    let closing: Promise<void> | undefined;
    const creating = () => {
      closing = close();
    };
    server.db.observe(Note, { pushed: true, creating });
    const db = await notesDevice(`${url}/sync`, as('ann'));
    await db.notes.create({ owner_id: 'ann', text: 'Last' });
    await db.sync.now().catch(() => {});
    await Promise.all([closing, ended]);
    expect(await server.db.notes.count()).toBe(1);
    await expect(fetch(`${url}/sync/health`)).rejects.toThrow();
  });

  it('rejects for a port that is taken, or is no port', async () => {
    const server = await notesServer();
    const { port, close } = await listen(server, { port: 0 });
    onTestFinished(close);
    await expect(listen(server, { port })).rejects.toMatchObject({ code: 'EADDRINUSE' });
    await expect(listen(server, { port: Number.NaN })).rejects.toMatchObject({
      code: 'invalid_option',
    });
  });
});
