import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { defineSchema, field, model } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { loadSqlite } from '../../src/tools/testing/load-sqlite.js';
import type { TestDevice } from '../../src/tools/testing/test-device.js';
import { backUp } from '../../worker/storage/backup.js';
import { schema as notebook } from '../formats/notebook.js';
import { startDevice } from '../sync/rig.js';

class Note extends model(
  'notes',
  { text: z.string(), parent_id: field.ref('notes', { onDelete: 'cascade' }).nullable() },
  { search: ['text'] },
) {}
class Draft extends model('drafts', { text: z.string() }, { sync: false, search: ['text'] }) {}
const schema = defineSchema({ version: 1, models: { notes: Note, drafts: Draft } });

/** One word that shares no prefix with another, so that a search index holds it whole. */
const SECRET = 'zyxsecretword';
const sqlite = await loadSqlite();

const backupOf = (device: TestDevice) =>
  device.service.engine.exclusive((_sql, file) => backUp(sqlite, file));
const sizeOf = (device: TestDevice) =>
  device.service.engine.exclusive(() => device.snapshot().length);
const holdsSecret = (bytes: Uint8Array) => Buffer.from(bytes).includes(SECRET);

async function start() {
  const server = await createSyncServer({
    schema,
    store: sqliteStore(':memory:'),
    access: 'everyone',
  });
  onTestFinished(() => server.close());
  async function open(bytes?: Uint8Array) {
    const device = await startDevice(bytes);
    return {
      device,
      db: await device.open({ schema, sync: { auto: false, fetch: server.fetch } }),
    };
  }
  return { server, open, ...(await open()) };
}

describe('a backup', () => {
  it('holds nothing of a deleted row, in free pages or in a search index', async () => {
    const { device, db, open } = await start();
    await db.notes.createMany([{ text: 'kept' }, { id: 'gone', text: `${SECRET} `.repeat(3000) }]);
    await db.drafts.create({ text: SECRET });
    await db.sync.now();
    expect(holdsSecret(await backupOf(device))).toBe(true);
    await db.notes.query().where('id', 'gone').delete();
    await db.drafts.query().delete();
    await db.sync.now();

    const backup = await backupOf(device);
    expect(holdsSecret(backup)).toBe(false);
    const restored = await open(backup);
    expect(await restored.db.notes.query().search('kept').pluck('text')).toEqual(['kept']);
  });

  it('holds no answer to an earlier call', async () => {
    const { device, db } = await start();
    await db.drafts.create({ text: SECRET });
    const statement = { strings: ['DELETE FROM drafts RETURNING text'], values: [] };
    await device.service.call({ peer: 'tab', request: 1 }, 'raw', { statement });
    expect(holdsSecret(await backupOf(device))).toBe(false);
  });

  it.each([
    ['nothing', false],
    ['the create', true],
  ])(
    'holds nothing of a row that never synced, and converges if the server got %s',
    async (_what, got) => {
      const { server, device, db, open } = await start();
      await db.notes.createMany([{ id: 'gone', text: SECRET }, { text: 'kept' }]);
      const early = device.snapshot();
      await db.notes.create({ text: SECRET, parent_id: 'gone' });
      await db.notes.update('gone', { text: `${SECRET} again` });
      await db.notes.query().where('id', 'gone').delete();
      const backup = await backupOf(device);
      expect(holdsSecret(backup)).toBe(false);

      if (got) await (await open(early)).db.sync.now();
      const restored = await open(backup);
      await restored.db.sync.now();
      for (const side of [server.db, restored.db]) {
        expect(await side.notes.query().pluck('text')).toEqual(['kept']);
      }
      expect([
        await restored.db.sync.rejected(),
        (await restored.db.sync.status()).pending,
      ]).toEqual([[], 0]);
    },
  );

  it('keeps a deleted row that a pending write needs', async () => {
    const { server, device, db, open } = await start();
    await db.notes.create({ id: 'grandparent', text: 'gone' });
    await db.notes.create({ id: 'parent', text: 'gone', parent_id: 'grandparent' });
    const child = await db.notes.create({ text: 'kept', parent_id: 'parent' });
    await child.update({ parent_id: null });
    await db.notes.query().where('id', 'grandparent').delete();
    const restored = await open(await backupOf(device));
    await restored.db.sync.now();
    expect(await server.db.notes.query().pluck('text')).toEqual(['kept']);
    expect(await restored.db.sync.rejected()).toEqual([]);
  });
});

it.each([
  ['a new database', undefined],
  ['a database of format 1', '../formats/fixtures/v1/device.sqlite.gz'],
])('gives the space of deleted rows back, each time, in %s', async (_which, path) => {
  const device = await startDevice(
    path ? gunzipSync(readFileSync(new URL(path, import.meta.url))) : undefined,
  );
  const db = await device.open({ schema: notebook });
  const [before, { pending }] = [await sizeOf(device), await db.sync.status()];
  for (const _ of [1, 2]) {
    await db.drafts.createMany(Array.from({ length: 200 }, () => ({ text: 'x'.repeat(10_000) })));
    expect(await sizeOf(device)).toBeGreaterThan(before + 2_000_000);
    await db.drafts.query().delete();
    expect(await sizeOf(device)).toBeLessThan(before + 100_000);
  }
  expect((await db.sync.status()).pending).toBe(pending);
  expect(await db.notes.query().search('device').pluck('id')).toEqual(path ? ['shared'] : []);
});
