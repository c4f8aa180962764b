import { defineSchema, field, model, pivot, SchemaError } from 'holdfast';
import { encryptionKey } from 'holdfast/encryption';
import { createTestDatabase } from 'holdfast/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import type { SchemaOptions } from '../../src/orm/schema/define-schema.js';
import type { Shape } from '../../src/orm/schema/definition.js';
import { createTestDevice } from '../../src/tools/testing/test-device.js';

const name = z.string();
const schemaOf = (models: object) => defineSchema({ version: 1, models: models as never });

describe('a wrong definition', () => {
  it.each<[string, () => unknown]>([
    ['"save"', () => model('a', { save: name })],
    ['"then"', () => model('a', Object.fromEntries([['then', name]]))],
    ['"$extra"', () => model('a', { $extra: name })],
    ['"created_at" twice', () => model('a', { created_at: name })],
    ['"a b"', () => model('a b', {})],
    // @ts-expect-error: untyped code can pass this.
    ['zod 4 schema', () => model('a', { name: String })],
    // @ts-expect-error: untyped code can pass this.
    ['.shape', () => model('a', z.object({}))],
    // @ts-expect-error: untyped code can pass this.
    ['"softDelete"', () => model('a', {}, { softDelete: true })],
    // @ts-expect-error: untyped code can pass this.
    ['no field "nmae"', () => model('a', { name }, { unique: [['nmae']] })],
    ['encrypted field', () => model('a', { name: field.encrypted(name) }, { unique: [['name']] })],
    ['only text', () => model('a', { n: z.int() }, { search: ['n'] })],
    ['nullable', () => model('a', { b_id: field.ref('b', { onDelete: 'set null' }) })],
    ['is a pivot', () => pivot('a', { b_id: field.ref('b') })],
    ['"transaction"', () => schemaOf({ transaction: model('a', {}) })],
    ['"$rows"', () => schemaOf({ $rows: model('a', {}) })],
    ['Two models', () => schemaOf({ a: model('a', {}), b: model('A', {}) })],
    ['table "b"', () => schemaOf({ a: model('a', { b_id: field.ref('b') }) })],
    ['version', () => defineSchema({ version: 0, models: {} })],
    [
      'list of steps',
      () =>
        defineSchema({
          version: 2,
          models: {},
          // @ts-expect-error: untyped code can pass this.
          migrations: { 2: (m) => m.dropTable('a') },
        }),
    ],
    ['32 random bytes', () => encryptionKey(new Uint8Array(16))],
  ])('fails at once with a message that has %s', (words, define) => {
    expect(define).toThrow(SchemaError);
    expect(define).toThrow(words);
  });
});

it('refuses an onDelete rule that it does not know', async () => {
  // @ts-expect-error: untyped code can pass this.
  const parent_id = field.ref('a', { onDelete: 'setNull' }).nullable();
  const opened = createTestDatabase({ schema: schemaOf({ a: model('a', { parent_id }) }) });
  await expect(opened).rejects.toThrow(SchemaError);
  await expect(opened).rejects.toThrow('"setNull"');
});

it('leaves likely names to apps', async () => {
  class Job extends model('jobs', { status: name, type: name, key: name, events: z.int() }) {}
  const models = { jobs: Job, events: model('events', {}), users: model('users', {}) };
  const db = await createTestDatabase({ schema: defineSchema({ version: 1, models }) });
  const values = { status: 'a', type: 'b', key: 'c', events: 1 };
  await db.jobs.create(values);
  expect([await db.jobs.first(), await db.events.count()]).toMatchObject([values, 0]);
  await db.close();
});

it('refuses a migration whose values could not be read, and keeps the rows', async () => {
  const device = await createTestDevice();
  const open = (version: number, fields: Shape, migrations?: SchemaOptions<never>['migrations']) =>
    device.open({
      schema: defineSchema({ version, models: { a: model('a', fields) }, migrations }),
    });
  const first = await open(1, { name });
  await first.a.create({ name: 'kept' });
  await first.close();
  const secret = field.encrypted(name);
  await expect(
    open(2, { name: secret }, { 2: (m) => [m.convertValues('a', 'name', 'value')] }),
  ).rejects.toThrow('cannot be encrypted');
  await expect(open(2, { name, secret: secret.default('') })).rejects.toThrow('new nullable field');
  await expect(
    // @ts-expect-error: untyped code can pass this.
    open(2, { name }, { 2: (m) => [m.mapValues('a', 'name', { kept: 'lost' })] }),
  ).rejects.toThrow('[from, to]');
  const again = await open(1, { name });
  expect(await again.a.pluck('name')).toEqual(['kept']);
  await again.close();
  device.dispose();
});

it('reads with an earlier key what it wrote, and with no other', () => {
  const [old, fresh] = [1, 2].map((byte) => new Uint8Array(32).fill(byte));
  const sealed = encryptionKey(old!).encrypt('hush');
  expect(encryptionKey(fresh!, old!).decrypt(sealed)).toBe('hush');
  expect(() => encryptionKey(fresh!).decrypt(sealed)).toThrow('another key');
});
