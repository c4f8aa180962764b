import { defineSchema, field, model } from 'holdfast';
import { createTestServer } from 'holdfast/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as z from 'zod';

class Folder extends model('folders', { name: z.string().default('') }) {}
class Page extends model('pages', { folder_id: field.ref('folders', { onDelete: 'cascade' }) }) {}
class Pin extends model('pins', {
  folder_id: field.ref('folders', { onDelete: 'set null' }).nullable(),
}) {}
class Hold extends model('holds', { folder_id: field.ref('folders', { onDelete: 'restrict' }) }) {}

const schema = defineSchema({
  version: 1,
  models: { folders: Folder, pages: Page, pins: Pin, holds: Hold },
});

/** Two devices that hold the folders `a` and `b`, and a page and a pin in `a`. */
async function start() {
  const server = await createTestServer({ schema });
  onTestFinished(() => server.close());
  await server.db.folders.createMany([{ id: 'a' }, { id: 'b' }]);
  await server.db.pages.create({ id: 'page', folder_id: 'a' });
  await server.db.pins.create({ id: 'pin', folder_id: 'a' });
  const [ann, bob] = [await server.connect(), await server.connect()];
  for (const device of [ann, bob]) await device.sync.now();

  /** Bob's writes arrive first. Gives the folder of each page and pin, which all must agree on. */
  async function settle() {
    for (const device of [bob, ann, bob]) await device.sync.now();
    const [stored, ...shown] = await Promise.all(
      [server.db, ann, bob].map(async (db) => ({
        pages: await db.pages.query().pluck('folder_id'),
        pins: await db.pins.query().pluck('folder_id'),
      })),
    );
    expect(shown).toEqual([stored, stored]);
    return stored;
  }
  return { ann, bob, settle };
}

describe('a parent that one device deletes', () => {
  it('has its rules applied on every device', async () => {
    const { ann, settle } = await start();
    await ann.folders.delete('a');
    expect(await settle()).toEqual({ pages: [], pins: [null] });
  });

  it('spares the children that another device moved away first', async () => {
    const { ann, bob, settle } = await start();
    await ann.folders.delete('a');
    await bob.pages.update('page', { folder_id: 'b' });
    await bob.pins.update('pin', { folder_id: 'b' });
    expect(await settle()).toEqual({ pages: ['b'], pins: ['b'] });
  });

  it('comes back with its children if a row that the device never saw restricts it', async () => {
    const { ann, bob, settle } = await start();
    await ann.folders.delete('a');
    await bob.holds.create({ folder_id: 'a' });
    expect(await settle()).toEqual({ pages: ['a'], pins: ['a'] });
    expect(await ann.sync.rejected()).toMatchObject([
      { reason: { code: 'restricted' }, changes: [{ type: 'delete', table: 'folders', id: 'a' }] },
    ]);
  });

  it("leaves another device's new child in the rejected list, to be given a new parent", async () => {
    const { ann, bob, settle } = await start();
    await bob.folders.delete('a');
    await ann.pages.create({ folder_id: 'a' });
    expect(await settle()).toEqual({ pages: [], pins: [null] });
    const [entry] = await ann.sync.rejected();
    expect(entry?.reason.code).toBe('not_found');
    await entry?.retry({ folder_id: 'b' });
    expect(await settle()).toEqual({ pages: ['b'], pins: [null] });
  });
});
