import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { defineSchema, field, model } from 'holdfast';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestServer } from 'holdfast/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';

class List extends model('lists', { name: z.string().default('') }) {}

const fields = { list_id: field.ref('lists'), text: z.string().default('') };
const schemaWith = (options: { touches?: string[]; sync?: boolean }, version = 1) =>
  defineSchema({ version, models: { lists: List, items: model('items', fields, options) } });
const schema = schemaWith({ touches: ['list'] });

function storeFile(): string {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-touches-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'server.db');
}

async function deployed() {
  const time = { now: 1000 };
  const server = await createTestServer({
    schema,
    clock: { now: () => time.now, after: () => () => {} },
  });
  onTestFinished(() => server.close());
  server.db.policy(List, { update: () => false });
  await server.db.lists.create({ id: 'l' });
  const [phone, laptop] = [await server.connect(), await server.connect()];
  await phone.sync.now();
  const stamps = () =>
    Promise.all(
      [phone, server.db, laptop].map(async (db) =>
        (await db.lists.find('l'))?.updated_at.getTime(),
      ),
    );
  return { time, server, phone, laptop, stamps };
}

describe('touches', () => {
  it("shows at once, is never sent, and gives way to the server's time with no policy", async () => {
    const { time, phone, laptop, stamps } = await deployed();
    const writes = [
      () => phone.items.createMany([{ id: 'i', list_id: 'l' }, { list_id: 'l' }]),
      () => phone.items.update('i', { text: 'new' }),
      () => phone.items.delete('i'),
    ];
    await laptop.sync.now();
    for (const write of writes) {
      const before = time.now;
      time.now += 10;
      await write();
      expect(await stamps()).toEqual([before + 10, before, before]);
      time.now += 10;
      await phone.sync.now();
      await laptop.sync.now();
      expect(await stamps()).toEqual([before + 20, before + 20, before + 20]);
    }
    expect(await phone.sync.rejected()).toEqual([]);
  });

  it("is undone when the child's write is rejected", async () => {
    const { time, server, phone, stamps } = await deployed();
    server.db.policy(schema.models.items, { create: () => false });
    time.now = 2000;
    await phone.items.create({ list_id: 'l' });
    await phone.sync.now();
    expect(await stamps()).toEqual([1000, 1000, undefined]);
    expect(await phone.sync.rejected()).toHaveLength(1);
  });

  it("needs a new version, and then holds for other tools' writes at their own time", async () => {
    const file = storeFile();
    const clock = { now: () => 1000, after: () => () => {} };
    const start = (schema: ReturnType<typeof schemaWith>) =>
      createTestServer({ schema, clock, store: sqliteStore(file) });
    await (await start(schemaWith({}))).close();
    await (await start(schemaWith({ touches: [] }))).close();
    await expect(start(schema)).rejects.toMatchObject({ code: 'schema_changed' });

    const server = await start(schemaWith({ touches: ['list'] }, 2));
    onTestFinished(() => server.close());
    await server.db.lists.create({ id: 'l' });
    await server.db.items.create({ list_id: 'l' });
    const before = Date.now();
    const tool = new Sqlite(file);
    tool.exec("UPDATE items SET text = 'outside'");
    tool.close();
    expect(+(await server.db.lists.findOrFail('l')).updated_at).toBeGreaterThanOrEqual(before - 1);
  });

  it('refuses a parent that it cannot touch', () => {
    expect(() => schemaWith({ touches: ['lsit'] })).toThrow('no belongsTo or morphTo "lsit"');
    expect(() => schemaWith({ touches: ['list'], sync: false })).toThrow('Both must sync');
    const lists = model('lists', {}, { timestamps: false });
    expect(() => defineSchema({ version: 1, models: { ...schema.models, lists } })).toThrow(
      'has no updated_at',
    );
  });
});
