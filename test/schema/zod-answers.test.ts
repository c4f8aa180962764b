import { defineSchema, field, model, ValidationError } from 'holdfast';
import { createTestDatabase, createTestServer } from 'holdfast/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';

const schemaOf = (value: z.ZodType) =>
  defineSchema({ version: 1, models: { rows: model('rows', { value }) } });

async function start(value: z.ZodType, onDevice = value) {
  const server = await createTestServer({ schema: schemaOf(value) });
  onTestFinished(() => server.close());
  return { server, phone: await server.connect({ schema: schemaOf(onDevice) }) };
}

const numeric = z.string().pipe(z.coerce.number<string>().max(9));
const tree: z.ZodType = z.object({ n: numeric, kids: z.lazy(() => tree.array()) });
const split = z.string().transform((text) => text.split(','));

describe('a schema that cannot take its own output', () => {
  it.each<[string, z.ZodType, unknown, unknown]>([
    ['a pipe', numeric, '5', 5],
    ['a nullable pipe', numeric.nullable(), '5', 5],
    ['a pipe with a default', numeric.default(3), undefined, 3],
    ['a pipe to a date', z.iso.date().pipe(z.coerce.date()), '1970-01-01', new Date(0)],
    [
      'pipes in JSON',
      z.object({ n: numeric.array(), o: numeric.optional() }),
      { n: ['5'] },
      { n: [5] },
    ],
    [
      'a tree of pipes',
      tree,
      { n: '1', kids: [{ n: '2', kids: [] }] },
      { n: 1, kids: [{ n: 2, kids: [] }] },
    ],
    ['a transform and a pipe', split.pipe(z.array(z.string())), 'a,b', ['a', 'b']],
    [
      'a preprocess that throws',
      z.preprocess((v) => (v as string).split(','), z.string().array()),
      'a',
      ['a'],
    ],
    ['a preprocess that scales', z.preprocess((v) => Number(v) * 100, z.int().max(900)), 5, 500],
  ])('syncs %s', async (_, schema, value, stored) => {
    const { server, phone } = await start(schema);
    await phone.rows.create({ value });
    await phone.rows.createMany([{ value }]);
    await phone.sync.now();
    expect(await server.db.rows.pluck('value')).toEqual([stored, stored]);
  });

  it.each<[string, z.ZodType, unknown]>([
    ['an unsound default in JSON', z.object({ a: z.string().min(1).default('') }), {}],
    ['a check before a trim', z.string().min(3).trim(), ' a '],
    [
      'a transform past its own check',
      z
        .string()
        .max(2)
        .transform((text) => `${text}!`),
      'ab',
    ],
    ['a transform to another type', z.object({ list: split }), { list: 'a,b' }],
    [
      'a codec that loses its value',
      z.codec(z.string(), z.int(), { encode: (n) => `#${n}`, decode: Number }),
      1,
    ],
  ])('refuses on the device %s', async (_, schema, value) => {
    const { phone } = await start(schema);
    await expect(phone.rows.create({ value })).rejects.toThrow('rejected by the server');
  });

  it('stores them in a database that has no server', async () => {
    const db = await createTestDatabase({ schema: schemaOf(z.object({ list: split })) });
    onTestFinished(() => db.close());
    expect((await db.rows.create({ value: { list: 'a,b' } })).value).toEqual({ list: ['a', 'b'] });
  });

  it.each<[z.ZodType, z.ZodType, unknown]>([
    [numeric, z.number(), 10],
    [z.object({ n: numeric }), z.object({ n: z.any() }), { n: null }],
    [z.email().pipe(z.string()), z.string(), 'nobody'],
    [
      z
        .string()
        .max(2)
        .transform((text) => text.trim()),
      z.string(),
      'long',
    ],
  ])(
    'still rejects a pushed value that it could not have given (%#)',
    async (schema, lax, value) => {
      const { phone } = await start(schema, lax);
      await phone.rows.create({ value });
      await phone.sync.now();
      expect(await phone.sync.rejected()).toMatchObject([{ reason: { code: 'validation' } }]);
    },
  );
});

describe('a value that is null or left out', () => {
  const text = z.string();

  it.each<[z.ZodType, unknown]>([
    [text.nullable().refine((value) => value !== null), null],
    [text.nullable().refine((value) => value !== null), undefined],
    [text.optional().refine((value) => value !== undefined), undefined],
    [text.optional().nonoptional(), undefined],
    [z.coerce.string(), undefined],
  ])('is refused where the schema refuses it (%#)', async (schema, value) => {
    const { phone } = await start(schema);
    await expect(phone.rows.create({ value })).rejects.toThrow(ValidationError);
    await expect(phone.rows.createMany([{ value }])).rejects.toThrow(ValidationError);
  });

  it.each<[z.ZodType, unknown, unknown]>([
    [z.int().catch(7), undefined, 7],
    [z.int().nullable().catch(7), undefined, 7],
    [z.int().nullable().catch(7), null, null],
    [text.default('a').pipe(text), undefined, 'a'],
    [z.preprocess((value) => value ?? 7, z.int()), undefined, 7],
    [text.nullable().transform((value) => value ?? 'none'), null, 'none'],
    [text.optional(), null, null],
    [text.pipe(text.optional() as z.ZodType<string | undefined, string>), null, null],
  ])('becomes what the schema makes of it (%#)', async (schema, value, stored) => {
    const { server, phone } = await start(schema);
    await phone.rows.create({ value });
    await phone.rows.createMany([{ value }]);
    await phone.sync.now();
    expect(await server.db.rows.pluck('value')).toEqual([stored, stored]);
  });
});

describe("a model's input, made partial", () => {
  const fields = {
    title: z.string().min(1),
    state: z.enum(['draft', 'sent']).default('draft'),
    note: z.string().nullable(),
    price: field.decimal(2).default('1.00').nullable(),
    votes: z.int().catch(0),
  };
  const { input } = model('posts', fields);

  it('gives only the keys that it was given', () => {
    for (const schema of [
      input,
      input.omit({ note: true }),
      input.extend({ more: z.int().default(1) }),
    ]) {
      expect((schema as z.ZodObject).partial().parse({ title: 'A' })).toStrictEqual({ title: 'A' });
    }
    expect(input.partial().parse({ note: null, price: 2 })).toEqual({ note: null, price: '2.00' });
    expect(input.partial().safeParse({ title: '' }).success).toBe(false);
    expect(input.partial().safeParse({ other: 1 }).success).toBe(false);
  });

  it('still fills in the fields that a mask leaves whole', () => {
    expect(input.partial({ state: true }).parse({ title: 'A', votes: 1 })).toEqual({
      title: 'A',
      note: null,
      price: '1.00',
      votes: 1,
    });
  });

  it('applies a rule when all of its fields are given', () => {
    const partial = model('posts', fields, {
      rules: (rule) => [rule.check(['note', 'title'], (post) => post.note !== post.title, 'same')],
    }).input.partial();
    expect(partial.parse({ state: 'sent' })).toStrictEqual({ state: 'sent' });
    expect(partial.safeParse({ title: 'A', note: 'A' }).success).toBe(false);
  });
});
