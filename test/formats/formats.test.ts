import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Handle } from '../../src/services/database/handle.js';
import { Line, unreachable } from '../sync/line.js';
import { startDevice } from '../sync/rig.js';
import { ANN, EVERY_KIND, type Models, Note, schema } from './notebook.js';
import { openNotebookServer, type Recorded } from './notebook-server.js';

const FIXTURES = new URL('fixtures/', import.meta.url);

/** What Ann sees once the recorded outbox has met the recorded server. */
const AT_REST = {
  notes: {
    kinds: EVERY_KIND,
    pending: EVERY_KIND,
    shared: { title: 'From the device', votes: 12 },
  },
  comments: { reply: { body: 'Pending too' }, trashed: { deleted_at: expect.any(Date) } },
};

async function expectRows(db: Handle<Models>, expected: Record<'notes' | 'comments', object>) {
  const found = {
    notes: await db.notes.query().where('team', 'red').get(),
    comments: await db.comments.query().withTrashed().get(),
  };
  for (const table of ['notes', 'comments'] as const) {
    const byId = Object.fromEntries(found[table].map((row) => [row.id, row]));
    expect(Object.keys(byId).sort()).toEqual(Object.keys(expected[table]).sort());
    expect(byId).toMatchObject(expected[table]);
  }
}

async function openDevice(bytes: Uint8Array | undefined, fetch: Line['fetch']) {
  const sync = { auto: false, headers: ANN, fetch };
  return (await startDevice(bytes)).open({ schema, user: 'ann', sync });
}

async function openServer(bytes: Uint8Array) {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-'));
  writeFileSync(join(folder, 'server.db'), bytes);
  const server = await openNotebookServer(join(folder, 'server.db'));
  onTestFinished(async () => {
    await server.close();
    rmSync(folder, { recursive: true });
  });
  return { db: server.db, line: new Line((request) => server.fetch(request)) };
}

describe.each(readdirSync(FIXTURES))('what Holdfast wrote in format %s', (version) => {
  const read = (name: string) => readFileSync(new URL(`${version}/${name}`, FIXTURES));
  const deviceFile = gunzipSync(read('device.sqlite.gz'));
  const serverFile = gunzipSync(read('server.sqlite.gz'));
  const exchange: Recorded[] = JSON.parse(`${read('exchange.json')}`);

  it('opens as a device with its rows, search index, outbox and rejected list', async () => {
    const db = await openDevice(deviceFile, unreachable);
    await expectRows(db, { ...AT_REST, notes: { ...AT_REST.notes, doomed: { title: 'Doomed' } } });
    expect(await db.drafts.query().pluck('text')).toEqual(['Stays here']);
    expect(await db.notes.query().search('device').pluck('id')).toEqual(['shared']);
    expect(await db.sync.status()).toMatchObject({ pending: 4, lastSyncedAt: expect.any(Date) });
    expect(await db.sync.pendingIds(Note)).toEqual(new Set(['parent', 'pending', 'shared']));
    expect(await db.sync.rejected()).toMatchObject([
      { reason: { code: 'forbidden' }, changes: [{ id: 'shared', values: { title: 'Spam' } }] },
    ]);
  });

  it("opens as a server that gives a new device its channel's rows", async () => {
    const server = await openServer(serverFile);
    const db = await openDevice(undefined, server.line.fetch);
    await db.sync.now();
    for (const side of [server.db, db]) {
      await expectRows(side, {
        notes: { kinds: EVERY_KIND, parent: {}, shared: { title: 'From the server', votes: 10 } },
        comments: { child: { body: 'Child' }, trashed: AT_REST.comments.trashed },
      });
    }
    expect([await server.db.notes.count(), await db.notes.count()]).toEqual([4, 3]);
  });

  it('pushes its outbox to that server, and pulls on from its cursor', async () => {
    const server = await openServer(serverFile);
    const db = await openDevice(deviceFile, server.line.fetch);
    await db.sync.now();
    for (const side of [server.db, db]) await expectRows(side, AT_REST);
    expect((await db.sync.status()).pending).toBe(0);
    expect(server.line.replies.join()).not.toMatch(/"reset"|"kinds"/);

    await (await db.sync.rejected())[0]!.retry({ title: 'Ham' });
    await db.sync.now();
    expect((await server.db.notes.findOrFail('shared')).title).toBe('Ham');
  });

  it("is answered by today's server as it was then", async () => {
    const server = await openServer(serverFile);
    // Each run has its own commit tokens and its own time.
    const lasting = (reply: object) =>
      JSON.stringify({ ...reply, cursor: null }).replace(/\b\d{13}\b/g, (time) =>
        Number(time) === EVERY_KIND.due_at.getTime() ? time : '0',
      );
    expect(exchange.map(({ path }) => path)).toEqual(['/sync/push', '/sync/pull']);
    for (const { path, request, reply } of exchange) {
      const headers = { ...ANN, 'content-type': 'application/json' };
      const sent = { method: 'POST', headers, body: JSON.stringify(request) };
      const answer = await server.line.fetch(new Request(`http://localhost${path}`, sent));
      expect(JSON.parse(lasting(await answer.json()))).toMatchObject(JSON.parse(lasting(reply)));
    }
    await expectRows(server.db, AT_REST);
  });

  it("is asked for and understood by today's client as it was then", async () => {
    const left = [...exchange];
    const line = new Line(() => Response.json(left.shift()!.reply));
    const db = await openDevice(deviceFile, line.fetch);
    await db.sync.now();
    expect([...line.pushes, ...line.pulls]).toMatchObject(exchange.map(({ request }) => request));
    await expectRows(db, AT_REST);
    expect((await db.sync.status()).pending).toBe(0);
  });
});
