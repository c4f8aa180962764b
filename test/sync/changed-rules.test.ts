import { defineSchema, field, model } from 'holdfast';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { startDeployment } from './deployment.js';

const shape = { email: z.string(), score: z.int().default(0) };
const Log = model('logs', { text: z.string() });
const first = defineSchema({ version: 1, models: { users: model('users', shape), logs: Log } });
const second = <M extends Parameters<typeof defineSchema>[0]['models'][string]>(users: M) =>
  defineSchema({ version: 2, models: { users, logs: Log } });

/** A device that has pulled the user `a`. */
async function start() {
  const deployment = await startDeployment();
  const before = await deployment.deploy(first);
  await before.users.create({ id: 'a', email: 'a@example.com', score: 7 });
  const old = await deployment.install(first);
  await old.sync.now();
  return { ...deployment, before, old };
}

describe('when a version makes a field server-only', () => {
  const hidden = second(model('users', { ...shape, score: field.serverOnly(shape.score) }));

  it('its values leave the device, and a rejected edit of it does not bring them back', async () => {
    const { deploy, install, before, old } = await start();
    await before.users.create({ id: 'b', email: 'b@example.com', score: 8 });
    await old.sync.now();
    await old.users.update('b', { email: 'new@example.com', score: 9 });
    const server = await deploy(hidden);
    const app = await install(hidden);
    expect((await app.users.findOrFail('a')).score).toBe(0);
    await app.sync.now();
    expect(await app.users.query().pluck('score')).toEqual([0, 0]);

    const [entry] = await app.sync.rejected();
    expect(entry?.reason.code).toBe('forbidden');
    await entry?.retry();
    await app.sync.now();
    expect(await app.sync.rejected()).toEqual([]);
    expect(await server.users.findOrFail('b')).toMatchObject({
      email: 'new@example.com',
      score: 8,
    });
  });
});

describe('when a version stops syncing a model', () => {
  const local = second(model('users', shape, { sync: false }));

  it.each(['before', 'after'])(
    'its pending writes stay on a device that is updated %s it meets the server',
    async (when) => {
      const { deploy, install, old } = await start();
      await old.transaction(async (tx) => {
        await tx.users.create({ id: 'b', email: 'b@example.com' });
        await tx.logs.create({ text: 'Made b' });
      });
      const server = await deploy(local);
      if (when === 'after') {
        await expect(old.sync.now()).rejects.toMatchObject({ code: 'client_outdated' });
      }
      const app = await install(local);
      await app.sync.now();
      expect(await app.sync.rejected()).toEqual([]);
      expect(await app.users.query().orderBy('id').pluck('id')).toEqual(['a', 'b']);
      expect([await server.users.count(), await server.logs.count()]).toEqual([1, 1]);
    },
  );
});

describe('when a version changes a constraint', () => {
  const unique = second(model('users', shape, { unique: [['email']] }));

  it('a device whose stale or pending rows break a new unique key still opens', async () => {
    const { deploy, install, before, old } = await start();
    await before.users.create({ id: 'twin', email: 'a@example.com' });
    await old.sync.now();
    await old.users.create({ id: 'pending', email: 'a@example.com' });
    await before.users.delete('a');

    await deploy(unique);
    const app = await install(unique);
    expect(await app.users.count()).toBe(1);
    await expect(app.users.create({ email: 'a@example.com' })).rejects.toThrow(/email/);
    await app.sync.now();
    expect(await app.users.query().pluck('id')).toEqual(['twin']);
    expect(await app.sync.rejected()).toMatchObject([
      { reason: { code: 'unique_violation' }, changes: [{ id: 'pending' }] },
    ]);
  });

  it('the rows that an old unique key hid are shown once the app is updated', async () => {
    const { deploy, install } = await startDeployment();
    const free = defineSchema({ version: 3, models: first.models });
    const server = await deploy(free);
    await server.users.createMany([{ email: 'same' }, { email: 'same' }]);
    await (await install(unique)).sync.now();
    const app = await install(free);
    await app.sync.now();
    expect(await app.users.count()).toBe(2);
  });

  it('the nulls that an old app could not hold arrive once it is updated', async () => {
    const { deploy, install, old } = await start();
    const nullable = second(model('users', { ...shape, email: z.string().nullable() }));
    await (await deploy(nullable)).users.update('a', { email: null });
    await old.sync.now();
    const app = await install(nullable);
    await app.sync.now();
    expect(await app.users.query().pluck('email')).toEqual([null]);
  });
});
