import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { model } from '../../src/orm/model/define-model.js';
import { defineSchema } from '../../src/orm/schema/define-schema.js';
import { createTestDatabase } from '../../src/tools/testing/create-test-database.js';
import { createTestDevice } from '../../src/tools/testing/test-device.js';

class Note extends model('notes', { body: z.string() }) {}
class PinnedNote extends model('notes', { body: z.string(), pinned: z.boolean().default(true) }) {}

const schema = defineSchema({ version: 1, models: { notes: Note } });
const nextSchema = defineSchema({ version: 2, models: { notes: PinnedNote } });

async function newDevice(bytes?: Uint8Array) {
  const device = await createTestDevice(bytes);
  onTestFinished(async () => {
    await device.crash();
    device.dispose();
  });
  return device;
}

/** A closed device that holds one note, which is still in the outbox. */
async function deviceWithNote() {
  const device = await newDevice();
  const db = await device.open({ schema });
  await db.notes.create({ id: 'a', body: 'kept' });
  await db.close();
  return device;
}

it('gives each test database its own rows, and refuses calls once it is closed', async () => {
  const one = await createTestDatabase({ schema });
  const other = await createTestDatabase({ schema });
  await one.notes.create({ body: 'mine' });
  expect([await one.notes.count(), await other.notes.count()]).toEqual([1, 0]);
  await Promise.all([one.close(), other.close()]);
  await expect(one.notes.count()).rejects.toMatchObject({ code: 'closed' });
});

it('keeps rows and outbox through a reopen', async () => {
  const db = await (await deviceWithNote()).open({ schema });
  expect(await db.notes.pluck('body')).toEqual(['kept']);
  expect((await db.sync.status()).pending).toBe(1);
});

it('upgrades on a reopen with a newer schema, and refuses to go back', async () => {
  const device = await deviceWithNote();
  const db = await device.open({ schema: nextSchema });
  expect((await db.notes.findById('a'))?.pinned).toBe(true);
  expect((await db.sync.status()).pending).toBe(1);
  await db.close();
  await expect(device.open({ schema })).rejects.toMatchObject({ code: 'schema_downgrade' });
  expect(await (await device.open({ schema: nextSchema })).notes.count()).toBe(1);
});

it('keeps only what was committed through a crash', async () => {
  const device = await deviceWithNote();
  const db = await device.open({ schema });
  const cutOff = db.transaction(async (tx) => {
    await tx.notes.create({ body: 'lost' });
    await device.crash();
  });
  await expect(cutOff).rejects.toMatchObject({ code: 'closed' });
  expect(await (await device.open({ schema })).notes.pluck('body')).toEqual(['kept']);
});

it("shows one tab the other's writes, and goes on when that one closes", async () => {
  const device = await newDevice();
  const [writer, reader] = await Promise.all([device.open({ schema }), device.open({ schema })]);
  let count: number | undefined;
  reader.watch(
    (db) => db.notes.count(),
    (result) => {
      count = result;
    },
  );
  await writer.notes.create({ body: 'one' });
  await expect.poll(() => count).toBe(1);
  await writer.close();
  await reader.notes.create({ body: 'two' });
  await expect.poll(() => count).toBe(2);
});

it('restores a snapshot as a separate device', async () => {
  const device = await deviceWithNote();
  const copy = await (await newDevice(device.snapshot())).open({ schema });
  await copy.notes.update('a', { body: 'changed' });
  expect(await copy.notes.pluck('body')).toEqual(['changed']);
  expect(await (await device.open({ schema })).notes.pluck('body')).toEqual(['kept']);
});

it('rolls back a transaction that waits on `db`, and then runs the waiting call', async () => {
  const db = await (await newDevice()).open({ schema, idleTimeout: 10 });
  let outside: Promise<number> | undefined;
  const stuck = db.transaction(async (tx) => {
    await tx.notes.create({ body: 'undone' });
    outside = db.notes.count();
    await outside;
  });
  await expect(stuck).rejects.toMatchObject({ code: 'transaction_idle' });
  expect(await outside).toBe(0);
});
