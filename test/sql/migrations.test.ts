import { defineSchema, field, type ModelMap, model, SchemaError } from 'holdfast';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { places } from './places.js';

type Migrations = Parameters<typeof defineSchema>[0]['migrations'];

const at = <M extends ModelMap>(version: number, models: M, migrations?: Migrations) =>
  defineSchema({ version, models, migrations });

const fields = { key: z.string(), order: z.int().nullable() };
const first = at(1, { items: model('group', fields, { search: ['key'] }) });

describe.each(places)('migrations on %s', (_, create) => {
  /** Two rows at version 1, in a table whose names are all keywords. */
  async function seeded() {
    const open = await create();
    const db = await open(first);
    await db.items.createMany([
      { id: 'a', key: 'apple', order: 1 },
      { id: 'b', key: 'berry' },
    ]);
    const before = (await db.items.findAll()).map((item) => item.toJSON());
    /** The schema is refused with this code, and version 1 still opens with all its rows. */
    async function expectRefused(schema: Parameters<typeof open>[0], code: string, text = '') {
      const error = await open(schema).catch((error) => error);
      expect(error).toBeInstanceOf(SchemaError);
      expect(error).toMatchObject({ code, message: expect.stringContaining(text) });
      const { items } = await open(first);
      expect((await items.findAll()).map((item) => item.toJSON())).toEqual(before);
      expect(await items.query().search('app').pluck('id')).toEqual(['a']);
    }
    return { open, expectRefused };
  }

  it('adds tables, indexes, and nullable or defaulted fields on its own', async () => {
    const { open } = await seeded();
    const added = {
      note: z.string().nullable(),
      quote: z.string().default("it's a \\ ?"),
      done: z.boolean().default(true),
      price: field.decimal(2).default('1.50'),
      ratio: z.number().default(0.1),
      since: z.date().default(new Date(5)),
      day: field.date().default('2024-02-29'),
      meta: z.array(z.string()).default(['x']),
      bytes: field.bytes().default(Uint8Array.of(1)),
    };
    const db = await open(
      at(2, {
        items: model(
          'group',
          { ...added, ...fields },
          { unique: [['key']], indexes: [['order']], search: ['key', 'quote'], softDeletes: true },
        ),
        parts: model('parts', { item: field.ref('group', { onDelete: 'cascade' }) }),
      }),
    );
    expect(await db.items.findById('a')).toMatchObject({
      key: 'apple',
      order: 1,
      note: null,
      quote: "it's a \\ ?",
      done: true,
      price: '1.50',
      ratio: 0.1,
      since: new Date(5),
      day: '2024-02-29',
      meta: ['x'],
      bytes: Uint8Array.of(1),
    });
    expect(await db.items.query().search('ber it').pluck('id')).toEqual(['b']);
    await expect(db.items.create({ key: 'apple' })).rejects.toMatchObject({ fields: ['key'] });
    await db.parts.create({ item: 'a' });
    await (await db.items.findByIdOrFail('a')).forceDelete();
    expect(await db.parts.count()).toBe(0);
  });

  it('drops a unique key and makes a field nullable without a step', async () => {
    const { open } = await seeded();
    await open(at(2, { items: model('group', fields, { unique: [['key']] }) }));
    const db = await open(
      at(3, { items: model('group', { ...fields, key: z.string().nullable() }) }),
    );
    await db.items.createMany([{ key: 'apple' }, { key: null }]);
    expect(await db.items.count()).toBe(4);
  });

  it('renames and drops by declared steps, and keeps search and constraints working', async () => {
    const { open } = await seeded();
    const items = model(
      'table',
      { select: z.string() },
      { search: ['select'], unique: [['select']] },
    );
    const migrations: Migrations = {
      2: (m) => [
        m.renameTable('group', 'table'),
        m.renameColumn('table', 'key', 'select'),
        m.dropColumn('table', 'order'),
      ],
      3: (m) => [m.dropTable('table')],
    };
    const db = await open(at(2, { items }, { 2: migrations[2]! }));
    await db.items.create({ id: 'c', select: 'apricot' });
    expect((await db.items.query().search('ap').pluck('select')).sort()).toEqual([
      'apple',
      'apricot',
    ]);
    await expect(db.items.create({ select: 'berry' })).rejects.toMatchObject({
      table: 'table',
      fields: ['select'],
    });
    await expect(db.items.create({ id: 'a', select: 'x' })).rejects.toMatchObject({
      fields: ['id'],
    });
    await expect(
      db.raw`select "order" from "table" as t where t."order" = 1`,
    ).rejects.toMatchObject({ code: 'unknown_column' });
    expect(await (await open(at(3, { items }, migrations))).items.count()).toBe(0);
  });

  it('swaps the names of two fields, and the values of a unique one', async () => {
    const { open } = await seeded();
    await open(at(2, { items: model('group', fields, { unique: [['key']] }) }));
    const swapped = model(
      'group',
      { order: z.string(), key: z.int().nullable() },
      { unique: [['order']] },
    );
    const db = await open(
      at(
        3,
        { items: swapped },
        {
          3: (m) => [
            m.renameColumn('group', 'key', 'spare'),
            m.renameColumn('group', 'order', 'key'),
            m.renameColumn('group', 'spare', 'order'),
            m.mapValues('group', 'order', [
              ['apple', 'berry'],
              ['berry', 'apple'],
            ]),
          ],
        },
      ),
    );
    expect(await db.items.findAll()).toMatchObject([
      { order: 'berry', key: 1 },
      { order: 'apple', key: null },
    ]);
  });

  it('makes fields required by mapping null, across versions that it skipped', async () => {
    const { open } = await seeded();
    const items = model('group', { key: z.string(), order: z.int(), state: z.string() });
    const migrations: Migrations = {
      2: (m) => [
        m.mapValues('group', 'order', [[null, 7]]),
        m.mapValues('group', 'status', [[null, 'new']]),
      ],
      3: (m) => [
        m.renameColumn('group', 'status', 'state'),
        m.convertValues('group', 'state', 'upper(value)'),
      ],
      4: (m) => [m.convertValues('group', 'order', 'value * 10')],
    };
    await open(at(4, { items }, migrations));
    const db = await open(at(5, { items }, migrations));
    expect(await db.items.findAll()).toMatchObject([
      { order: 10, state: 'NEW' },
      { order: 70, state: 'NEW' },
    ]);
    await expect(db.raw`update "group" set "order" = null`).rejects.toMatchObject({
      code: 'validation',
    });
  });

  it('converts a field from type to type with one expression for both dialects', async () => {
    const { open } = await seeded();
    const stages: [z.ZodType, string, unknown][] = [
      [field.decimal(2), 'value * 150', '1.50'],
      [field.decimal(3), 'value * 10', '1.500'],
      [z.date(), 'value + 1', new Date(1501)],
      [z.number(), 'value / 2.0', 750.5],
      [z.int(), 'value', 751],
      [z.boolean(), 'value > 700', true],
      [z.string(), "'2024-01-0' || value", '2024-01-01'],
      [field.date(), 'value', '2024-01-01'],
      [z.array(z.string()), `'["' || value || '"]'`, ['2024-01-01']],
    ];
    for (const [stage, [type, sql, value]] of stages.entries()) {
      const items = model('group', { ...fields, order: type.nullable() });
      const db = await open(
        at(stage + 2, { items }, { [stage + 2]: (m) => [m.convertValues('group', 'order', sql)] }),
      );
      expect(await db.items.pluck('order'), sql).toEqual([value, null]);
    }
  });

  it('points polymorphic references at a renamed table', async () => {
    const { open } = await seeded();
    const notes = model('notes', { ...field.morph('about') });
    const old = await open(at(2, { ...first.models, notes }));
    await old.notes.create({ about_type: 'group', about_id: 'a' });
    const db = await open(
      at(
        3,
        { items: model('items', fields), notes },
        { 3: (m) => [m.renameTable('group', 'items')] },
      ),
    );
    expect(await db.notes.pluck('about_type')).toEqual(['items']);
  });

  it('undoes all of a migration that fails partway', async () => {
    const { expectRefused } = await seeded();
    const items = model('items', fields, { unique: [['key']] });
    const tags = model('tags', { name: z.string() });
    for (const [column, sql, text] of [
      ['key', "'same'", 'same key'],
      ['key', 'no_such_function(value)', 'no_such_function'],
      ['key', 'NULL', 'Required'],
      ['order', "'not a number'", 'nothing was changed'],
    ] as const) {
      const migrations: Migrations = {
        2: (m) => [m.renameTable('group', 'items'), m.convertValues('items', column, sql)],
      };
      await expectRefused(at(2, { tags, items }, migrations), 'migration_failed', text);
    }
  });

  it('refuses a changed schema at the same version, but not a new default, rule or order', async () => {
    const { open, expectRefused } = await seeded();
    const more = model('group', { ...fields, note: z.string().nullable() }, { search: ['key'] });
    await expectRefused(at(1, { items: more }), 'schema_changed', 'Raise it to 2');
    await expectRefused(
      at(1, { ...first.models, tags: model('tags', {}) }),
      'schema_changed',
      '"tags"',
    );
    const same = { order: z.int().nullable().default(3), key: z.string().min(2) };
    const db = await open(at(1, { items: model('group', same, { search: ['key'] }) }));
    await db.items.create({ id: 'c', key: 'cherry' });
    expect(await db.items.pluck('order')).toEqual([1, null, 3]);
  });

  it('refuses each destructive change that has no step, and names the step', async () => {
    const { expectRefused } = await seeded();
    const refused = (items: ModelMap[string], text: string) =>
      expectRefused(at(2, { items }), 'migration_needed', text);
    await refused(model('other', fields), 'm.dropTable or m.renameTable');
    await refused(model('group', { key: fields.key }), 'm.dropColumn or m.renameColumn');
    await refused(model('group', { ...fields, key: z.int() }), 'm.convertValues');
    await refused(model('group', { ...fields, order: z.int() }), 'no longer nullable');
    await refused(model('group', { ...fields, note: z.string() }), 'is new and required');
    const misspelt: Migrations = { 2: (m) => [m.mapValues('group', 'kye', [['a', 'b']])] };
    await expectRefused(
      at(2, first.models, misspelt),
      'migration_needed',
      '"kye", which does not exist',
    );
  });

  it('gives each step the values that a database would hold had it skipped no version', async () => {
    const open = await create();
    const before = { cost: z.number(), rank: z.string(), code: z.number(), size: z.int() };
    const old = await open(at(1, { items: model('items', before) }));
    await old.items.create({ id: 'a', cost: 1.4, rank: '1', code: 1, size: 1 });
    const after = { cost: z.int(), rank: z.int(), code: z.string(), size: z.int(), level: z.int() };
    const db = await open(
      at(
        3,
        { items: model('items', after) },
        {
          2: (m) => [
            ...['cost', 'rank', 'code'].map((name) => m.convertValues('items', name, 'value')),
            m.convertValues('items', 'size', "case value when 1 then 's' end"),
            m.mapValues('items', 'level', [[null, 'low']]),
          ],
          3: (m) => [
            m.mapValues('items', 'cost', [[1, 10]]),
            m.mapValues('items', 'rank', [[1, 20]]),
            m.mapValues('items', 'code', [['1', 'one']]),
            m.mapValues('items', 'size', [['s', 'small']]),
            m.convertValues('items', 'size', 'length(value)'),
            m.convertValues('items', 'level', 'length(value)'),
          ],
        },
      ),
    );
    expect(await db.items.findById('a')).toMatchObject({
      cost: 10,
      rank: 20,
      code: 'one',
      size: 5,
      level: 3,
    });
  });

  it('refuses a downgrade', async () => {
    const { open } = await seeded();
    await open(at(2, first.models));
    await expect(open(first)).rejects.toMatchObject({
      name: 'SchemaError',
      code: 'schema_downgrade',
    });
    expect(await (await open(at(2, first.models))).items.count()).toBe(2);
  });
});
