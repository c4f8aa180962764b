import { defineSchema, field, model } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { postgresStore } from 'holdfast/server/postgres';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { insert, remove, update } from '../server/operations.js';
import { WireClient } from '../server/wire-client.js';
import { freshDatabase } from './fresh-database.js';
import { untilWaiting } from './nodes.js';

const schema = defineSchema({
  version: 1,
  models: {
    shelves: model('shelves', { size: z.int().default(1) }),
    items: model(
      'items',
      { code: z.string(), shelf_id: field.ref('shelves').nullable() },
      { rules: (rule) => [rule.unique('code'), rule.exists('shelf_id')] },
    ),
  },
});

async function open() {
  const database = await freshDatabase();
  const store = postgresStore(database.url);
  const server = await createSyncServer({ schema, store, access: 'everyone' });
  onTestFinished(() => server.close());
  await server.db.shelves.create({ id: 's' });
  const device = () => new WireClient(server.fetch, 'ann');
  /** Keeps the pushes from writing until all of them are under way. */
  async function together<T>(start: () => Promise<T>[]): Promise<T[]> {
    await database.rows('BEGIN; LOCK items IN SHARE MODE');
    const pushes = start();
    await untilWaiting(database, pushes.length);
    await database.rows('COMMIT');
    return Promise.all(pushes);
  }
  return { ...database, database, db: server.db, device, together };
}

describe('rules under overlapping pushes', () => {
  it('let one of four devices have each unique code', async () => {
    const { db, device, together } = await open();
    const creates = () =>
      Array.from({ length: 10 }, (_, at) => [
        insert('items', { id: crypto.randomUUID(), code: `c${at}` }),
      ]);
    const codes = await together(() => [1, 2, 3, 4].map(() => device().push(...creates())));
    expect(await db.items.count()).toBe(10);
    expect(codes.flat().filter((code) => code === 'validation')).toHaveLength(30);
  });

  it('let one of several updates take a code', async () => {
    const { db, device, together } = await open();
    const ids = ['a', 'b', 'c', 'd'];
    await db.items.createMany(ids.map((id) => ({ id, code: id })));
    await together(() =>
      ids.map((id) => device().push([update('items', id, { code: [id, 'x'] })])),
    );
    expect(await db.items.countWhere({ code: 'x' })).toBe(1);
  });

  it('reject a reference to a row whose delete is under way', async () => {
    const { database, rows, device } = await open();
    await rows('BEGIN; DELETE FROM shelves');
    const pushed = device().push([insert('items', { id: 'i', code: 'c', shelf_id: 's' })]);
    await untilWaiting(database);
    await rows('COMMIT');
    expect(await pushed).toEqual(['validation']);
  });
});

describe("the app's own constraints", () => {
  it.each(['', 'ON DELETE RESTRICT', 'DEFERRABLE INITIALLY DEFERRED'])(
    'reject a delete at once, by a foreign key %s',
    async (kind) => {
      const { rows, device } = await open();
      await rows(
        `CREATE TABLE stock (shelf text REFERENCES shelves ${kind}); INSERT INTO stock VALUES ('s')`,
      );
      expect((await device().attempt(remove('shelves', 's'))).rejection).toMatchObject({
        code: 'restricted',
        message: expect.stringContaining('"stock"'),
      });
    },
  );

  it.each([
    ['not_found', 'FOREIGN KEY (size) REFERENCES sizes'],
    ['not_found', 'FOREIGN KEY (size) REFERENCES sizes DEFERRABLE INITIALLY DEFERRED'],
    ['validation', 'CHECK (size < 2)'],
    ['unique_violation', 'EXCLUDE USING gist (int8range(0, size) WITH &&)'],
  ])('reject a create at once as %s, by %s', async (code, constraint) => {
    const { rows, device } = await open();
    await rows(`CREATE TABLE sizes (size bigint PRIMARY KEY); INSERT INTO sizes VALUES (1);
      ALTER TABLE shelves ADD ${constraint}`);
    const { rejection } = await device().attempt(
      insert('shelves', { id: 'big', size: 2 }),
      insert('items', { id: 'i', code: 'c' }),
    );
    expect(rejection).toMatchObject({ code });
  });
});
