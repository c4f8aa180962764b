import {
  defineSchema,
  field,
  model,
  type OpenOptions,
  SchemaError,
  StorageError,
  SyncConflicted,
  type SyncOptions,
} from 'holdfast';
import { createTestDatabase } from 'holdfast/testing';
import { describe, expect, expectTypeOf, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import type { KNOWN_OPTIONS, KNOWN_SYNC_OPTIONS } from '../../src/client/unknown-options.js';
import { errorFromData, errorToData } from '../../src/data/error-data.js';
import { startDeployment } from './deployment.js';
import { unreachable } from './line.js';
import { Rig } from './rig.js';
import { schema } from './tracker.js';

it('reports each unknown option by name, and still opens', async () => {
  // The type check fails here if an option is added to a type and not to its list.
  expectTypeOf<(typeof KNOWN_OPTIONS)[number]>().toEqualTypeOf<keyof OpenOptions>();
  expectTypeOf<(typeof KNOWN_SYNC_OPTIONS)[number]>().toEqualTypeOf<keyof SyncOptions>();
  const errors: unknown[] = [];
  const options = {
    schema,
    onError: (error: unknown) => void errors.push(error),
    idleTimout: 5,
    sync: { auto: false, fetch: unreachable, pollIntervall: 5 },
  };
  const db = await createTestDatabase(options);
  onTestFinished(() => db.close());
  expect(await db.tasks.count()).toBe(0);
  expect(errors).toEqual([expect.any(SchemaError), expect.any(SchemaError)]);
  expect(errors).toMatchObject([
    { code: 'invalid_option', message: expect.stringContaining('"idleTimout"') },
    { code: 'invalid_option', message: expect.stringContaining('"sync.pollIntervall"') },
  ]);
});

describe('the cause of an error', () => {
  const sent = (error: unknown) => errorFromData(structuredClone(errorToData(error)));

  it('reaches the page from the sync loop', async () => {
    const ann = await (await Rig.start()).open('ann');
    ann.line.cutAfter('pull', 0);
    const { cause } = await ann.sync.now().catch((error) => error);
    expect(cause).toBeInstanceOf(Error);
    expect(cause).toMatchObject({ name: 'TypeError', message: 'fetch failed' });
  });

  it('keeps its class, its code and its own cause', () => {
    const root = Object.assign(new Error('No room'), { code: 'ENOSPC' });
    const { cause } = sent(
      new Error('Outer', { cause: new StorageError('storage_full', 'Full', { cause: root }) }),
    );
    expect(cause).toBeInstanceOf(StorageError);
    expect(cause).toMatchObject({ code: 'storage_full', cause: { code: 'ENOSPC' } });
  });

  it('can be a plain value, a function or the error itself', () => {
    const causedBy = (cause: unknown) => new StorageError('storage_io', 'Failed', { cause });
    expect(sent(causedBy({ status: 7 })).cause).toEqual({ status: 7 });
    expect(sent(causedBy(() => 7)).cause).toEqual(expect.any(String));
    const circular = causedBy(null);
    circular.cause = circular;
    expect(sent(circular).cause).toMatchObject({ code: 'storage_io' });
    expect(sent(new StorageError('storage_io', 'Failed'))).not.toHaveProperty('cause');
  });
});

describe('an outcome from before a rename', () => {
  class Todo extends model(
    'todos',
    { name: z.string(), code: z.string() },
    { unique: [['code']] },
  ) {}
  class Task extends model(
    'tasks',
    { title: z.string(), code: z.string() },
    { unique: [['code']] },
  ) {}
  const before = defineSchema({ version: 1, models: { todos: Todo } });
  const after = defineSchema({
    version: 2,
    models: { tasks: Task },
    migrations: {
      2: (change) => [
        change.renameTable('todos', 'tasks'),
        change.renameColumn('tasks', 'name', 'title'),
      ],
    },
  });

  it.each(['on the device', 'on the server'])(
    'has the new names, if it waited %s',
    async (where) => {
      const { line, deploy, install } = await startDeployment();
      const server = await deploy(before);
      const old = await install(before);
      await server.todos.create({ id: 'a', name: 'First', code: 'a' });
      await old.sync.now();
      await server.todos.update('a', { name: 'Theirs', code: 'b' });
      await old.todos.update('a', { name: 'Mine' });
      await old.todos.create({ id: 'b', name: 'Twin', code: 'b' });
      if (where === 'on the server') line.loseReply('push');
      line.cutAfter('pull', 0);
      await expect(old.sync.now()).rejects.toMatchObject({ code: 'offline' });
      line.mend();

      await deploy(after);
      const db = await install(after);
      const conflicts: unknown[] = [];
      db.listen(SyncConflicted, (conflict) => void conflicts.push(conflict));
      await db.sync.now();
      expect(await db.sync.rejected()).toMatchObject([
        {
          reason: { table: 'tasks', message: expect.stringContaining('"tasks"') },
          changes: [{ table: 'tasks', values: { title: 'Twin' } }],
        },
      ]);
      const expected =
        where === 'on the server'
          ? [{ table: 'tasks', field: 'title', overwritten: 'Theirs' }]
          : [];
      await expect.poll(() => conflicts).toMatchObject(expected);
    },
  );
});

it('says why 5 MB of bytes do not fit a row of 8 MiB', async () => {
  class File extends model('files', { content: field.bytes() }) {}
  const db = await createTestDatabase({
    schema: defineSchema({ version: 1, models: { files: File } }),
  });
  onTestFinished(() => db.close());
  await expect(db.files.create({ content: new Uint8Array(5_000_000) })).rejects.toMatchObject({
    code: 'row_too_large',
    message: expect.stringMatching(/hex.*"content".*4\.8 MiB.*twice/),
  });
  await db.files.create({ content: new Uint8Array(4_000_000) });
});
