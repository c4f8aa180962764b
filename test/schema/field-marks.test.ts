import fc from 'fast-check';
import { defineSchema, field, model, SchemaError } from 'holdfast';
import { encryptionKey } from 'holdfast/encryption';
import { createTestDatabase, createTestServer } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';

type Sample = readonly [schema: z.ZodType, value: unknown];
type Wrapper = (schema: z.ZodType, value: unknown) => Sample;

const same = <T>(value: T) => value;

/** Each way in which zod nests a schema, with a value that passes through the nested one. */
const WRAPPERS: Record<string, Wrapper> = {
  optional: (s, v) => [s.optional(), v],
  nullable: (s, v) => [s.nullable(), v],
  nonoptional: (s, v) => [s.optional().nonoptional(), v],
  readonly: (s, v) => [s.readonly(), v],
  catch: (s, v) => [s.catch(null), v],
  refine: (s, v) => [s.refine(() => true), v],
  describe: (s, v) => [s.describe('text'), v],
  lazy: (s, v) => [z.lazy(() => s), v],
  transform: (s, v) => [s.transform(same), v],
  preprocess: (s, v) => [z.preprocess(same, s), v],
  pipeIn: (s, v) => [s.pipe(z.any()), v],
  pipeOut: (s, v) => [z.any().pipe(s), v],
  or: (s, v) => [s.or(z.literal('')), v],
  orNull: (s, v) => [z.union([s, z.null()]), v],
  and: (s, v) => [z.object({ a: s }).and(z.object({ b: z.int() })), { a: v, b: 1 }],
  array: (s, v) => [s.array(), [v]],
  tuple: (s, v) => [z.tuple([s]), [v]],
  rest: (s, v) => [z.tuple([z.int()], s), [1, v]],
  object: (s, v) => [z.object({ a: s }), { a: v }],
  catchall: (s, v) => [z.object({}).catchall(s), { a: v }],
  record: (s, v) => [z.record(z.string(), s), { a: v }],
  tagged: (s, v) => [z.discriminatedUnion('t', [z.object({ t: z.literal(1), s })]), { t: 1, s: v }],
  set: (s, v) => [z.set(s), new Set([v])],
  mapKey: (s, v) => [z.map(s, z.int()), new Map([[v, 1]])],
  mapValue: (s, v) => [z.map(z.int(), s), new Map([[1, v]])],
};

/** Runs `check` on `leaf` inside each wrapper, and inside generated stacks of them. */
async function forEachNesting(
  leaf: Sample,
  check: (sample: Sample) => unknown,
  generated = 45,
): Promise<void> {
  const names = Object.keys(WRAPPERS);
  const stacks = fc.array(fc.constantFrom(...names), { minLength: 2, maxLength: 5 });
  const property = fc.asyncProperty(stacks, async (stack) => {
    await check(stack.reduce(([schema, value], name) => WRAPPERS[name]!(schema, value), leaf));
  });
  await fc.assert(property, {
    seed: 12,
    numRuns: names.length + generated,
    examples: names.map((name) => [[name]]),
  });
}

const schemaOf = (value: z.ZodType) =>
  defineSchema({ version: 1, models: { rows: model('rows', { title: z.string(), value }) } });

const encryption = encryptionKey(new Uint8Array(32));

async function open(schema: ReturnType<typeof schemaOf>) {
  const reported: Error[] = [];
  const onError = (error: unknown) => void reported.push(error as Error);
  const db = await createTestDatabase({ schema, encryption, onError });
  onTestFinished(() => db.close());
  return { db, messages: reported.map(({ message }) => message).join('\n') };
}

it('encrypts a marked value or refuses to write it, however it is nested', async () => {
  await forEachNesting([field.encrypted(z.string()), 'hush'], async ([schema, value]) => {
    const { db, messages } = await open(schemaOf(schema));
    const outcome = await db.rows.create({ title: 'A', value }).catch(same);
    expect(JSON.stringify(await db.raw`select * from rows`)).not.toContain('hush');
    expect(outcome instanceof SchemaError).toBe(messages.includes('field.encrypted('));
    expect(await db.rows.count()).toBe(outcome instanceof SchemaError ? 0 : 1);
  });
});

it('reads plain text that is already stored, and refuses each way of writing more', async () => {
  const { db } = await open(schemaOf(field.encrypted(z.string()).or(z.literal('')).nullable()));
  await db.raw`insert into rows values ('a', 'A', '"old"', 0, 0)`;
  const row = await db.rows.findOrFail('a');
  expect([row.value, await row.update({ title: 'B' })]).toEqual(['old', true]);
  for (const write of [
    () => row.replicate(),
    () => row.update({ value: 'new' }),
    () => db.rows.update('a', { value: 'new' }),
    () => db.rows.query().update({ value: 'new' }),
    () => db.rows.createMany([{ title: 'C', value: 'new' }]),
    () => db.rows.upsert([{ id: 'a', title: 'C', value: 'new' }]),
  ]) {
    await expect(write()).rejects.toThrow(/field\.encrypted\(z\.array.*m\.dropColumn/);
  }
  await db.rows.update('a', { value: null });
  expect(await db.rows.pluck('value')).toEqual([null]);
});

it.each(['serverOnly', 'serverWrites'] as const)('enforces a nested %s', async (kind) => {
  await forEachNesting(
    [field[kind](z.string()), 'hush'],
    async ([nested, value]) => {
      const schema = schemaOf(nested.nullable());
      const onError = () => {};
      const server = await createTestServer({ schema, onError });
      const phone = await server.connect({ onError });
      // This device's own schema has no mark, so only the server can stop it.
      const { type } = schema.data.tables[0]!.columns[2]!;
      const rogue = await server.connect({
        schema: schemaOf(type === 'text' ? z.string().nullable() : z.any()),
      });
      await server.db.rows.create({ id: 'a', title: 'A', value });
      await server.db.rows.create({ id: 'b', title: 'B', value: undefined });
      await phone.sync.now();
      const held = JSON.stringify(await phone.raw`select * from rows`);
      expect([await phone.rows.count(), held.includes('hush')]).toEqual([
        2,
        kind === 'serverWrites',
      ]);
      await expect(phone.rows.update('b', { value })).rejects.toThrow('only by the server');
      await rogue.sync.now();
      await rogue.rows.update('b', { value });
      await rogue.rows.create({ id: 'c', title: 'C', value });
      await rogue.sync.now();
      expect(await rogue.sync.rejected()).toMatchObject([{ reason: { code: 'forbidden' } }]);
      expect((await server.db.rows.pluck('value')).slice(1)).toEqual([null, null]);
      await server.close();
    },
    10,
  );
});

it('rejects a pushed create when only the server could give a required field', async () => {
  const schema = schemaOf(field.serverOnly(z.string()).array());
  const server = await createTestServer({ schema, onError: () => {} });
  onTestFinished(() => server.close());
  const rogue = await server.connect({ schema: schemaOf(z.string().array()) });
  await rogue.rows.create({ title: 'A', value: ['mine'] });
  await rogue.sync.now();
  expect(await rogue.sync.rejected()).toMatchObject([
    { reason: { code: 'validation', issues: { value: ['Required'] } } },
  ]);
});

it.each([
  ["field.ref('rows')", field.ref('rows'), 'references'],
  ['field.decimal(2)', field.decimal(2), 'scale'],
  ["field.morph('on')", field.morph('on').on_type, undefined],
] as const)('gives %s its column or reports it', async (form, leaf, key) => {
  await forEachNesting([leaf, '1.50'], async ([nested]) => {
    const fields = { on_type: nested, on_id: z.string() };
    const schema = defineSchema({ version: 1, models: { rows: model('rows', fields) } });
    const reported: unknown[] = [];
    await (await createTestDatabase({ schema, onError: (error) => reported.push(error) })).close();
    const { columns, morphs } = schema.data.tables[0]!;
    const works = key ? key in columns[1]! : morphs.length > 0;
    expect(reported).toMatchObject(works ? [] : [{ message: expect.stringContaining(form) }]);
  });
});

it('keeps the stored column of a field whose mark is nested', () => {
  const columnOf = (value: z.ZodType) => schemaOf(value).data.tables[0]!.columns[2];
  const plain = { name: 'value', nullable: false };
  expect(columnOf(field.encrypted(z.string()).array())).toStrictEqual({ ...plain, type: 'json' });
  expect(columnOf(field.decimal(2).or(z.literal('')))).toStrictEqual({ ...plain, type: 'json' });
  for (const marked of [field.serverOnly(z.string()), field.ref('rows')]) {
    expect(columnOf(marked.or(z.literal('')))).toStrictEqual({ ...plain, type: 'text' });
  }
});

it('keeps a mark through the methods that reshape an object', () => {
  const marked = field.encrypted(z.object({ a: z.string(), b: z.string() }));
  const reshaped = [
    marked.pick({ a: true }),
    marked.omit({ a: true }),
    marked.extend({ c: z.int() }),
    marked.partial(),
    marked.required(),
    marked.strict(),
    marked.catchall(z.int()),
  ];
  const types = reshaped.map((schema) => schemaOf(schema).data.tables[0]!.columns[2]!.type);
  expect(types).toEqual(Array(7).fill('encrypted'));
});

it('finds a mark beside a schema that makes new copies of itself without end', async () => {
  const tree = (): z.ZodType => z.object({ kids: z.lazy(() => tree().array()) });
  const deep = z.object({ a: z.object({ b: z.array(field.encrypted(z.string())) }) });
  expect((await open(schemaOf(z.tuple([tree(), deep])))).messages).toContain('field.encrypted(');
});

it('refuses to write a type of schema that it does not know', async () => {
  const strange = z.string().clone({ type: 'hologram' as 'string' });
  const { db } = await open(schemaOf(z.array(strange)));
  await expect(db.rows.create({ title: 'A', value: ['a'] })).rejects.toThrow('"hologram"');
});

it('reports unknown options by name, and still opens', async () => {
  const loose = field as unknown as Record<string, (...given: unknown[]) => z.ZodType>;
  const fields = {
    parent_id: loose.ref!('rows', { ondelete: 'cascade' }),
    price: loose.decimal!(2, { round: true }),
    data: loose.bytes!({ max: 4 }),
    ...field.morph('on', { nulable: true } as object),
  };
  const rows = model('rows', fields, { timestamps: { createAt: 'born' } as object });
  const schema = defineSchema({ version: 1, models: { rows }, ...{ migration: {} } });
  const reported: string[] = [];
  const onError = (error: unknown) => reported.push(/option "(\w+)"/.exec(`${error}`)![1]!);
  await (await createTestDatabase({ schema, onError })).close();
  expect(reported).toEqual(['migration', 'createAt', 'ondelete', 'round', 'max', 'nulable']);
  expect(schema.data.tables[0]!.columns[3]!.type).toBe('bytes');
});
