import fc from 'fast-check';
import { defineSchema, field, model, ValidationError } from 'holdfast';
import { type ParseOptions, parseForm, parseJSON } from 'holdfast/forms';
import { createTestDatabase } from 'holdfast/testing';
import { describe, expect, expectTypeOf, it, onTestFinished } from 'vitest';
import { z } from 'zod';

const optional = {
  votes: z.int().nullable(),
  weight: z.number().optional(),
  serial: z.bigint().nullable(),
  price: field.decimal(2).nullable(),
  due_at: z.date().nullable(),
  day: field.date().nullable(),
  icon: field.bytes().nullable(),
  parent_id: field.ref('items').nullable(),
  email: z.email().nullable(),
  note: z.string().nullable(),
  stars: z.literal([1, 2, 3]).nullable(),
  size: z
    .object({
      width: z.int(),
      seen: z.date().optional(),
      shown: z.boolean(),
      big: z.bigint().optional(),
    })
    .nullable(),
  sets: z.map(z.date(), z.set(z.bigint())).nullable(),
};

class Item extends model(
  'items',
  {
    title: z.string().min(1),
    done: z.boolean().default(true),
    status: z.enum(['open', 'done']).default('open'),
    ranks: z.array(z.int()).default([1]),
    ...optional,
  },
  { softDeletes: true, appends: ['loud'] },
) {
  get loud() {
    return this.title.toUpperCase();
  }

  children() {
    return this.hasMany(Item, 'parent_id');
  }
}

const BERLIN = { timeZone: 'Europe/Berlin' };
const read = (query: string, options?: ParseOptions) =>
  parseForm(Item, new URLSearchParams(query), { partial: true, ...BERLIN, ...options });

function issuesOf(parse: () => unknown): Record<string, string> {
  try {
    return { accepted: JSON.stringify(parse()) };
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
    return Object.fromEntries(Object.entries(error.issues).map(([key, all]) => [key, all.join()]));
  }
}

describe('parseForm', () => {
  it.each<[string, unknown, string?]>([
    ['votes=5', 5],
    ['votes= −５ ', -5],
    ['votes=5.0', 5],
    ['votes=', null],
    ['weight= 1.5 ', 1.5],
    ['weight=1e3', 1000],
    ['weight= ', null],
    ['weight=1,234.5', 1234.5, 'en'],
    ['weight=1.234,5', 1234.5, 'de'],
    ['weight=1.5', 1.5, 'de'],
    ['weight=0.125', 0.125, 'de'],
    ['weight=1 234,5', 1234.5, 'fr'],
    ['weight=1\u202f234,5', 1234.5, 'fr'],
    ["weight=1'234.5", 1234.5, 'de-CH'],
    ['weight=12,34,567', 1234567, 'en-IN'],
    ['weight=١٢٫٥', 12.5, 'ar-EG'],
    ['serial=9007199254740993', 9007199254740993n],
    ['price= 1.5 ', '1.50'],
    ['price=-1.234,5', '-1234.50', 'de'],
    ['done=on', true],
    ['done=No', false],
    ['done=0&done=1', true],
    ['status= Done', 'done'],
    ['status=', 'open'],
    ['status=ｄｏｎｅ', 'done'],
    ['stars=2', 2],
    ['due_at=2030-01-31T09:30', new Date('2030-01-31T08:30Z')],
    ['due_at=2030-07-31 09:30:15.5', new Date('2030-07-31T07:30:15.500Z')],
    ['due_at=2030-01-31T09:30+05:30', new Date('2030-01-31T04:00Z')],
    ['due_at=2030-01-31T09:30:00-08:00', new Date('2030-01-31T17:30Z')],
    ['due_at=2030-01-31', new Date('2030-01-30T23:00Z')],
    ['due_at=1/2/2030, 12:05 AM', new Date('2030-01-01T23:05Z'), 'en-US'],
    ['due_at=Thu, 31 Jan 2030 09:30:00 GMT', new Date('2030-01-31T09:30Z')],
    ['due_at=', null],
    ['day=2030/1/31', '2030-01-31'],
    ['day=01.02.2030', '2030-02-01', 'de'],
    ['day=2030-01-30T23:00:00Z', '2030-01-31'],
    ['parent_id=', null],
    ['email= ann@example.com ', 'ann@example.com'],
    ['note= as typed ', ' as typed '],
    ['note=', null],
    ['ranks=3', [3]],
    ['ranks=&ranks[]=3&ranks[]=4', [3, 4]],
    ['ranks[10]=4&ranks[2]=3', [3, 4]],
    ['ranks=[3,4]', [3, 4]],
    ['size[width]=&size[seen]=', null],
    ['size[width]=3&size.seen=', { width: 3, shown: false }],
    ['size={"width":3,"shown":true}', { width: 3, shown: true }],
  ])('reads %s', (query, value, locale) => {
    expect(read(query, { locale })).toEqual({ [/^\w+/.exec(query)![0]]: value });
  });

  it.each<[string, string, RegExp, string?]>([
    ['votes=1,234', 'votes', /comma.*locale/],
    ['votes=1,23', 'votes', /such as 1,234.5/, 'en'],
    ['votes=0x10', 'votes', /must be a number/],
    ['votes=10²', 'votes', /must be a number/],
    ['votes=1.5', 'votes', /int/],
    ['votes=1&votes=2', 'votes', /more than once/],
    ['price=1.005', 'price', /at most 2 digits/],
    ['done=maybe', 'done', /true or false/],
    ['status=closed', 'status', /open/],
    ['due_at=01/02/2030', 'due_at', /day or the month first/],
    ['due_at=01/02/30', 'due_at', /four digits/, 'de'],
    ['day=2030-02-30', 'day', /exists/],
    ['due_at=2030-03-31T02:30', 'due_at', /skip/],
    ['due_at=2030-10-27T02:30', 'due_at', /twice/],
    ['size[width]=wide', 'size.width', /must be a number/],
    ['size={width:3}', 'size', /not JSON/],
    ['dueAt=2030-01-31', 'dueAt', /Did you mean "due_at"/],
    ['titel=A', 'titel', /Did you mean "title"/],
  ])('refuses %s, and says why', (query, key, message, locale) => {
    expect(issuesOf(() => read(query, { locale }))).toEqual({
      [key]: expect.stringMatching(message),
    });
  });

  it('takes a missing box for false and a missing list for none, unless it is partial', () => {
    const form = new FormData();
    for (const name of ['title', '_token', 'intent']) form.set(name, 'A');
    form.set('id', '');
    expect(parseForm(Item, form)).toEqual({ title: 'A', done: false, ranks: [] });
    expect(parseForm(Item, form, { partial: true })).toEqual({ title: 'A' });
    expectTypeOf(parseForm(Item, form).title).toEqualTypeOf<string>();
    expectTypeOf(parseForm(Item, form, { partial: true }).title).toEqualTypeOf<
      string | undefined
    >();
  });

  it('names every wrong field at once, and one that is missing', () => {
    const found = issuesOf(() => parseForm(Item, { votes: 'x', icon: new Blob(['a']) }));
    expect(Object.keys(found)).toEqual(['title', 'votes', 'icon']);
  });

  it("reads a time in this device's zone by default", () => {
    const { due_at } = parseForm(Item, { title: 'A', due_at: '2030-01-31T09:30' });
    expect(due_at).toEqual(new Date(2030, 0, 31, 9, 30));
  });

  it('leaves guarded and server fields alone, and changes no value twice', () => {
    const fields = {
      admin: z.boolean().default(true),
      paid: field.serverWrites(z.boolean().default(false)),
      code: z.string(),
      cents: z.number().transform((euros) => euros * 100),
      pin: field.encrypted(z.int()),
    };
    const Account = model('accounts', fields, {
      guarded: ['admin'],
      mutators: { code: (code) => `${code}!` },
    });
    const values = parseForm(Account, { code: 'a', cents: '2', pin: '42' });
    expect(values).toEqual({ code: 'a', cents: 2, pin: 42 });
  });

  it.each([{ locale: 'de_DE' }, { locale: 'xx' }, { timeZone: 'Berlin' }, { timezone: 'UTC' }])(
    'refuses the option %o',
    (options) => {
      expect(() => read('title=A', options)).toThrow(
        expect.objectContaining({ code: 'invalid_option' }),
      );
    },
  );

  it('reads back any number as any locale writes it', () => {
    const locales = fc.constantFrom(
      'en',
      'de',
      'fr',
      'es',
      'sv',
      'de-CH',
      'hi',
      'ar-EG',
      'fa',
      'he',
    );
    const property = fc.property(locales, fc.integer(), (locale, cents) => {
      const weight = (cents / 100).toLocaleString(locale);
      expect(parseForm(Item, { weight }, { partial: true, locale })).toEqual({
        weight: cents / 100,
      });
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('parseJSON', () => {
  it('gives the row that toJSON() was called on', async () => {
    const open = () =>
      createTestDatabase({ schema: defineSchema({ version: 1, models: { items: Item } }) });
    const [here, there] = [await open(), await open()];
    onTestFinished(async () => void (await Promise.all([here.close(), there.close()])));
    const date = fc.date({
      min: new Date('0001-01-01'),
      max: new Date('9999-01-01'),
      noInvalidDate: true,
    });
    const rows = fc.record({
      title: fc.string({ minLength: 1 }),
      note: fc.constantFrom(null, '', ' 5 ', '[1]'),
      serial: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      price: fc.integer().map((cents) => cents / 100),
      due_at: fc.option(date),
      icon: fc.uint8Array(),
      size: fc.record({ width: fc.integer(), seen: date, shown: fc.boolean(), big: fc.bigInt() }),
      sets: fc.tuple(date, fc.bigInt()).map(([key, item]) => new Map([[key, new Set([item])]])),
    });
    await here.items.createMany(fc.sample(rows, { seed: 1, numRuns: 100 }));
    const sent = await here.items.query().with('children').withCount('children').get();
    await there.items.createMany(sent.map((item) => parseJSON(Item, JSON.stringify(item))));
    const all = (db: typeof here) => db.raw`select * from items order by id`;
    expect(await all(there)).toEqual(await all(here));
  });

  it('takes the numbers, flags and times that other APIs send', () => {
    const json = {
      title: 'A',
      votes: '5',
      done: 0,
      due_at: 1896082200000,
      parent_id: 7,
      day: '2030-01-31T00:00:00Z',
    };
    expect(parseJSON(Item, json)).toEqual({
      ...{ title: 'A', votes: 5, done: false, parent_id: '7', day: '2030-01-31' },
      due_at: new Date('2030-01-31T09:30Z'),
    });
  });

  it.each<[unknown, string, RegExp]>([
    [{}, 'title', /required/],
    [{ title: 'A', colour: 'red' }, 'colour', /not a field/],
    [{ title: 'A', due_at: '2030-01-31T09:30' }, 'due_at', /time zone/],
    [{ title: 'A', due_at: 1896082200 }, 'due_at', /seconds or milliseconds/],
    [{ title: 'A', day: '2030-01-30T23:00:00Z' }, 'day', /time zone/],
    ['{"title":', '$', /not JSON/],
    [[], '$', /object/],
  ])('refuses %j', (json, key, message) => {
    expect(issuesOf(() => parseJSON(Item, json))).toEqual({
      [key]: expect.stringMatching(message),
    });
  });
});
