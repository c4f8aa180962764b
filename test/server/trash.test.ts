import { defineSchema, model } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestDatabase } from 'holdfast/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { replay } from '../../src/sync/operations/replay.js';

const shape = { name: z.string(), colour: z.string() };
class Tag extends model('tags', shape, { identity: ['name'], softDeletes: true }) {}
class Code extends model('codes', shape, { unique: [['name']], softDeletes: true }) {}
const schema = defineSchema({ version: 1, models: { tags: Tag, codes: Code } });
const [red, blue] = [
  { name: 'x', colour: 'red' },
  { name: 'x', colour: 'blue' },
];

/** The server has `x` in the trash in both tables, and the device has never synced. */
async function trashedElsewhere() {
  const store = sqliteStore(':memory:');
  const server = await createSyncServer({ schema, store, access: 'everyone' });
  onTestFinished(() => server.close());
  await (await server.db.tags.create(red)).delete();
  await server.db.codes.upsert([red], ['name']);
  await server.db.codes.query().delete();
  const device = await createTestDatabase({ schema, sync: { auto: false, fetch: server.fetch } });
  onTestFinished(() => device.close());
  return { server, device };
}

describe('a create that meets a row which was trashed elsewhere', () => {
  it.each([
    ['create', 'tags'],
    ['upsert', 'tags'],
    ['upsert', 'codes'],
  ] as const)('restores it with the new values: %s in %s', async (how, table) => {
    const { server, device } = await trashedElsewhere();
    if (how === 'create') await device[table].create(blue);
    else await device[table].upsert([blue], ['name']);
    await device.sync.now();
    expect(await server.db[table].findAll()).toMatchObject([blue]);
    expect(await device[table].findAll()).toMatchObject([blue]);
  });

  it('restores it when the create is retried after a rejection', async () => {
    const { server, device } = await trashedElsewhere();
    let allowed = false;
    server.db.policy(Tag, { restore: () => allowed });
    await device.tags.create(blue);
    await device.sync.now();
    const [entry] = await device.sync.rejected();
    allowed = true;
    await entry!.retry();
    await device.sync.now();
    expect(await server.db.tags.findAll()).toMatchObject([blue]);
  });

  it('shows it restored while the create is pending', () => {
    const { data, columns } = Tag.$definition;
    const row = (cells: Record<string, string | number>) =>
      columns.map((name) => cells[name] ?? null);
    const base = row({ id: 'x', ...red, created_at: 1, updated_at: 2, deleted_at: 2 });
    const rows = [row({ id: 'x', ...blue, created_at: 3, updated_at: 3 })];
    const operation = { type: 'insert', table: 'tags', columns, rows, overwrite: [] } as const;
    expect(replay(data, base, [{ operation, index: 0 }])).toEqual(
      row({ id: 'x', ...blue, created_at: 1, updated_at: 3 }),
    );
  });
});
