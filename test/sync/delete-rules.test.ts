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

describe('a parent that stays on the device', () => {
  class Shelf extends model('shelves', {}, { sync: false }) {}
  class Book extends model('books', {
    shelf_id: field.ref('shelves', { onDelete: 'cascade' }),
    folder_id: field.ref('folders', { onDelete: 'cascade' }).nullable(),
  }) {}
  class Mark extends model('marks', {
    book_id: field.ref('books', { onDelete: 'cascade' }).nullable(),
    shelf_id: field.ref('shelves', { onDelete: 'set null' }).nullable(),
  }) {}
  const models = { folders: Folder, shelves: Shelf, books: Book, marks: Mark };

  async function shelved() {
    const server = await createTestServer({ schema: defineSchema({ version: 1, models }) });
    onTestFinished(() => server.close());
    const ann = await server.connect();
    await ann.folders.create({ id: 'folder' });
    await ann.shelves.create({ id: 'shelf' });
    await ann.books.create({ id: 'book', shelf_id: 'shelf', folder_id: 'folder' });
    await ann.marks.createMany([{ book_id: 'book' }, { id: 'loose', shelf_id: 'shelf' }]);
    await ann.sync.now();
    return { server, ann };
  }

  it('has what its rules did sent in its place', async () => {
    const { server, ann } = await shelved();
    server.db.policy(Mark, { delete: () => false });
    await ann.shelves.delete('shelf');
    await ann.sync.now();
    for (const db of [server.db, ann]) {
      expect(await db.books.count()).toBe(0);
      expect(await db.marks.query().get()).toMatchObject([{ id: 'loose', shelf_id: null }]);
    }
  });

  it('has that listed for a retry if the server refuses it', async () => {
    const { server, ann } = await shelved();
    const allowAgain = server.db.policy(Book, { delete: () => false });
    await ann.shelves.delete('shelf');
    await ann.sync.now();
    allowAgain();
    await (await ann.sync.rejected())[0]?.retry();
    await ann.sync.now();
    expect(await server.db.books.count()).toBe(0);
  });

  it("leaves a synced parent's cascade to the server", async () => {
    const { server, ann } = await shelved();
    await server.db.folders.create({ id: 'other' });
    await server.db.books.update('book', { folder_id: 'other' });
    await ann.folders.delete('folder');
    await ann.sync.now();
    expect(await ann.books.query().pluck('folder_id')).toEqual(['other']);
  });
});

describe('a polymorphic child of a row that is too large to send', () => {
  class Note extends model('notes', { ...field.morph('subject') }) {}

  it('is listed after it', async () => {
    const server = await createTestServer({
      schema: defineSchema({ version: 1, models: { folders: Folder, notes: Note } }),
      limits: { requestBytes: 2000 },
    });
    onTestFinished(() => server.close());
    const ann = await server.connect();
    await ann.folders.create({ id: 'huge', name: 'x'.repeat(3000) });
    await ann.notes.create({ subject_type: 'folders', subject_id: 'huge' });
    await ann.sync.now();
    const codes = (await ann.sync.rejected()).map(({ reason }) => reason.code);
    expect(codes).toEqual(['limit', 'dependency']);
  });
});
