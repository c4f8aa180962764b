import { defineSchema, model } from 'holdfast';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { startDeployment } from './deployment.js';

class Todo extends model('todos', { text: z.string(), done: z.boolean().default(false) }) {}
const first = defineSchema({ version: 1, models: { todos: Todo } });

class TaggedTodo extends model('todos', {
  text: z.string(),
  done: z.boolean().default(false),
  tag: z.string().default('none'),
}) {}
class List extends model('lists', { name: z.string() }) {}
const additive = defineSchema({ version: 2, models: { todos: TaggedTodo, lists: List } });

class Item extends model('items', { title: z.string(), done: z.boolean().default(false) }) {}
const renamed = defineSchema({
  version: 2,
  models: { items: Item },
  migrations: {
    2: (steps) => [
      steps.renameTable('todos', 'items'),
      steps.renameColumn('items', 'text', 'title'),
    ],
  },
});

describe('when the schema version rises', () => {
  it('pending writes wait while the app is outdated, then arrive in the new shape', async () => {
    const { deploy, install } = await startDeployment();
    await (await deploy(first)).todos.create({ id: 'a', text: 'Old' });
    const old = await install(first);
    await old.sync.now();
    await old.todos.update('a', { text: 'Edited' });
    await old.todos.create({ id: 'b', text: 'Created' });

    const server = await deploy(renamed);
    await expect(old.sync.now()).rejects.toMatchObject({ code: 'client_outdated' });
    expect(await old.sync.status()).toMatchObject({ state: 'client_outdated', pending: 2 });
    const app = await install(renamed);
    await app.sync.now();
    for (const db of [server, app]) {
      expect(await db.items.query().orderBy('id').pluck('title')).toEqual(['Edited', 'Created']);
    }
  });

  it('the rows of a model that stayed on the device go up once it syncs', async () => {
    class LocalList extends model('lists', { name: z.string() }, { sync: false }) {}
    const local = defineSchema({ version: 1, models: { todos: Todo, lists: LocalList } });
    const { deploy, install } = await startDeployment();
    await deploy(local);
    const old = await install(local);
    await old.lists.createMany(['own', 'shared'].map((id) => ({ id, name: 'Device' })));
    await old.todos.create({ text: 'Pending' });

    const server = await deploy(additive);
    await server.lists.create({ id: 'shared', name: 'Server' });
    const app = await install(additive);
    await app.sync.now();
    for (const db of [server, app]) {
      expect(await db.lists.query().orderBy('id').pluck('name')).toEqual(['Device', 'Server']);
      expect(await db.todos.count()).toBe(1);
    }
    expect(await app.sync.status()).toMatchObject({ pending: 0 });
  });

  it('an app that is newer than the server keeps its writes until the server follows', async () => {
    const { deploy, install } = await startDeployment();
    await deploy(first);
    const app = await install(renamed);
    await app.items.create({ title: 'Early' });
    await expect(app.sync.now()).rejects.toMatchObject({ code: 'server_outdated' });
    expect(await app.sync.status()).toMatchObject({ state: 'server_outdated', pending: 1 });
    const server = await deploy(renamed);
    await app.sync.now();
    expect(await server.items.query().pluck('title')).toEqual(['Early']);
  });

  it('an additive change keeps old apps working, and they fetch what they missed on upgrade', async () => {
    const { deploy, install } = await startDeployment();
    const server = await deploy(additive);
    await server.todos.create({ id: 'a', text: 'Tagged', tag: 'urgent' });
    await server.lists.create({ name: 'Shopping' });
    const old = await install(first);
    await old.sync.now();
    await old.todos.update('a', { done: true });
    await old.todos.create({ id: 'b', text: 'Untagged' });
    await old.sync.now();

    const app = await install(additive);
    await app.sync.now();
    for (const db of [server, app]) {
      expect(await db.todos.query().orderBy('id').get()).toMatchObject([
        { tag: 'urgent', done: true },
        { tag: 'none', done: false },
      ]);
      expect(await db.lists.count()).toBe(1);
    }
  });

  it('rejected entries and half-rebased rows take the new shape too', async () => {
    const { deploy, install, line } = await startDeployment();
    const before = await deploy(first);
    await before.todos.create({ id: 'a', text: 'Original' });
    const allowCreates = before.policy(Todo, { create: () => false });
    const old = await install(first);
    await old.todos.create({ id: 'b', text: 'Refused' });
    await old.sync.now();
    allowCreates();
    await old.todos.update('a', { text: 'Pending' });
    await before.todos.update('a', { done: true });
    line.cutAfter('push', 0);
    await old.sync.now().catch(() => {});
    line.mend();

    const server = await deploy(renamed);
    server.policy(Item, { create: () => true, update: () => false });
    const app = await install(renamed);
    const [entry] = await app.sync.rejected();
    expect(entry?.changes).toMatchObject([{ table: 'items', values: { title: 'Refused' } }]);
    await entry!.retry();
    await app.sync.now();
    expect(await app.items.query().orderBy('id').get()).toMatchObject([
      { title: 'Original', done: true },
      { title: 'Refused' },
    ]);
  });
});
