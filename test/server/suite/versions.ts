import { defineSchema, field, type ModelMap, model, type Schema } from 'holdfast';
import {
  type Access,
  createSyncServer,
  type Store,
  type SyncServer,
  type SyncServerOptions,
} from 'holdfast/server';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { insert } from '../operations.js';
import type { FreshStore } from '../team-server.js';
import { sentRows, WireClient } from '../wire-client.js';

const shape = { text: z.string(), owner: z.string().default('ann') };
const first = defineSchema({ version: 1, models: { notes: model('notes', shape) } });
const additive = defineSchema({
  version: 2,
  models: { notes: model('notes', { ...shape, stars: z.int().default(3) }) },
});
const renamed = defineSchema({
  version: 2,
  models: { memos: model('memos', shape) },
  migrations: { 2: (m) => [m.renameTable('notes', 'memos')] },
});

const note = (id: string) => insert('notes', { id, text: id });

/** One client, and a way to replace the server that it talks to. */
function deployment(store: Store) {
  let running: Pick<SyncServer, 'fetch' | 'close'> | undefined;
  onTestFinished(() => running?.close());
  async function deploy<M extends ModelMap>(
    schema: Schema<M>,
    options?: Partial<SyncServerOptions<M>>,
  ) {
    await running?.close();
    const server = await createSyncServer({ schema, store, access: 'everyone', ...options });
    running = server;
    return server;
  }
  return { deploy, client: new WireClient((request) => running!.fetch(request), 'ann') };
}

function byRule(
  notes: (row: { owner: string; text: string }) => string,
): Access<typeof first.models> {
  return { authenticate: () => ({ id: 'ann' }), channelsFor: () => ['ann'], channelOf: { notes } };
}

export function versions(fresh: FreshStore): void {
  it('keeps rows, cursors and sequence numbers across a restart', async () => {
    const { deploy, client } = deployment(await fresh());
    await deploy(first);
    const fields = client.prepare([note('x')]);
    await client.send(fields);
    await client.pull();
    const { db } = await deploy(first);
    await db.notes.update('x', { text: 'Edited' });
    await client.send(fields);
    expect(await client.page()).not.toHaveProperty('reset');
    expect(await client.row('notes', 'x')).toMatchObject({ text: 'Edited' });
  });

  it('keeps old clients working after an additive change, unless told otherwise', async () => {
    const { deploy, client } = deployment(await fresh());
    await deploy(first);
    await client.push([note('old')]);
    const { db } = await deploy(additive);
    expect(await client.push([note('late')])).toEqual(['ok']);
    expect(await db.notes.query().pluck('stars')).toEqual([3, 3]);
    await deploy(additive, { oldestVersion: 2 });
    expect((await client.post('pull', client.pullFields())).body.error.code).toBe(
      'client_outdated',
    );
  });

  it('pauses a client that is too old or too new, and takes nothing of its push', async () => {
    const { deploy, client } = deployment(await fresh());
    const { db } = await deploy(renamed);
    for (const [version, code] of [
      [1, 'client_outdated'],
      [3, 'server_outdated'],
    ] as const) {
      client.schemaVersion = version;
      const refusal = { status: 409, body: { error: { code } } };
      const fields = client.prepare([insert('memos', { id: 'x', text: '' })]);
      expect(await client.post('push', fields)).toMatchObject(refusal);
      expect(await client.post('push', { ...fields, schemaVersion: 2 })).toMatchObject(refusal);
      expect(await client.post('pull', client.pullFields())).toMatchObject(refusal);
    }
    expect(await db.memos.count()).toBe(0);
  });

  it('carries rows and tombstones over to a renamed table, and sends nothing twice', async () => {
    const { deploy, client } = deployment(await fresh());
    const { db } = await deploy(first);
    await client.push([note('kept'), note('gone')]);
    await client.pull();
    await db.notes.delete('gone');
    await deploy(renamed);
    client.schemaVersion = 2;
    expect(await client.page()).toMatchObject({
      rows: [],
      removed: [{ table: 'memos', ids: ['gone'] }],
    });
    client.cursor = null;
    expect(await client.ids('memos')).toEqual(['kept']);
  });

  it('gives unacknowledged outcomes the new name of a renamed table', async () => {
    const { deploy, client } = deployment(await fresh());
    await deploy(first);
    await client.push([insert('notes', { id: 'x', text: 7 })]);
    await deploy(renamed);
    client.schemaVersion = 2;
    expect((await client.page()).clients).toMatchObject([
      { outcomes: [{ rejection: { code: 'validation', table: 'memos' } }] },
    ]);
  });

  it('gives rows the ids of their migrated identities, and lets references follow', async () => {
    const { deploy, client } = deployment(await fresh());
    const key = {
      parent_id: field.ref('folders').nullable(),
      name: z.string(),
      size: z.int().default(1),
    };
    const models = {
      folders: model('folders', key, { identity: ['parent_id', 'name', 'size'] }),
      pins: model('pins', field.morph('target')),
    };
    const mapped = (...pairs: [string, string][]) =>
      defineSchema({
        version: 2,
        models,
        migrations: { 2: (m) => [m.mapValues('folders', 'name', pairs)] },
      });
    const { db: before } = await deploy(defineSchema({ version: 1, models }));
    const [a] = await before.folders.createMany([{ name: 'a' }, { name: 'b' }]);
    const inner = await before.folders.create({ parent_id: a!.id, name: 'inner' });
    await before.pins.create({ target_type: 'folders', target_id: inner.id });
    await client.pull();

    await expect(deploy(mapped(['a', 'b']))).rejects.toMatchObject({ code: 'migration_failed' });
    const { db } = await deploy(mapped(['a', 'b'], ['b', 'a']));
    const b = await db.folders.create({ name: 'b' });
    const moved = await db.folders.create({ parent_id: b.id, name: 'inner' });
    expect(await db.folders.count()).toBe(3);
    expect(await db.pins.query().pluck('target_id')).toEqual([moved.id]);
    client.schemaVersion = 2;
    expect(await client.ids('folders')).toEqual(await db.folders.query().orderBy('id').pluck('id'));
  });

  it('moves the rows that a changed rule places elsewhere, and only those', async () => {
    const { deploy, client } = deployment(await fresh());
    const { db } = await deploy(first, { access: byRule((row) => row.owner) });
    await db.notes.createMany([
      { id: 'stays', owner: 'ann', text: 'ann' },
      { id: 'leaves', owner: 'ann', text: 'bob' },
      { id: 'comes', owner: 'bob', text: 'ann' },
    ]);
    await client.pull();
    await deploy(first, { access: byRule((row) => row.text) });
    expect(sentRows(await client.pull())).toEqual(['notes/comes']);
    expect(await client.ids('notes')).toEqual(['comes', 'stays']);
  });

  describe('a rule that changes inside a closure', () => {
    const by = (name: 'owner' | 'text') => ({ access: byRule((row) => row[name]) });
    const idAt = (at: number) => String(at).padStart(5, '0');

    /** Only the last of the rows is placed differently by the two fields. */
    async function deployed(length: number) {
      const { deploy, client } = deployment(await fresh());
      const { db } = await deploy(first, by('owner'));
      await db.notes.createMany(
        Array.from({ length }, (_, at) => ({ id: idAt(at), owner: 'bob', text: 'bob' })),
      );
      await db.notes.create({ id: 'last', owner: 'ann', text: 'bob' });
      expect(await client.ids('notes')).toEqual(['last']);
      return { deploy, client };
    }

    it('is noticed before the first request', async () => {
      const { deploy, client } = await deployed(2500);
      await deploy(first, by('text'));
      expect(await client.ids('notes')).toEqual([]);
    });

    it('is noticed far into a large table, whose old readers are sent nothing meanwhile', async () => {
      const { deploy, client } = await deployed(12_000);
      await deploy(first, by('text'));
      const { body } = await client.post('pull', { ...client.pullFields(), cursor: null });
      expect(body.rows).toEqual([]);
      await expect.poll(() => client.ids('notes')).toEqual([]);
    });

    it('moves no row on which it throws at the start, and says so', async () => {
      const { deploy, client } = await deployed(0);
      const errors: unknown[] = [];
      await deploy(first, { ...by('missing' as 'text'), onError: (error) => errors.push(error) });
      expect(await client.ids('notes')).toEqual(['last']);
      expect(errors).toMatchObject([{ code: 'rule_failed', cause: { code: 'invalid_channel' } }]);
    });
  });

  it('places all rows again on request, however many there are', async () => {
    const { deploy, client } = deployment(await fresh());
    let channel = 'bob';
    const server = await deploy(first, { access: byRule(() => channel) });
    await server.db.notes.createMany(Array.from({ length: 2100 }, () => ({ text: '' })));
    channel = 'ann';
    expect(await client.ids('notes')).toEqual([]);
    await server.rechannel();
    expect(await client.ids('notes')).toHaveLength(2100);
  });

  it('starts to sync the rows of a table that used to stay on the server', async () => {
    const { deploy, client } = deployment(await fresh());
    const local = defineSchema({
      version: 1,
      models: { notes: model('notes', shape, { sync: false }) },
    });
    await (await deploy(local)).db.notes.create({ id: 'x', text: '' });
    expect(await client.ids('notes')).toEqual([]);
    await deploy(additive);
    expect(await client.ids('notes')).toEqual(['x']);
  });
}
