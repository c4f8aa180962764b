import { defineSchema, field, model, QueryError, ValidationError } from 'holdfast';
import { encryptionKey } from 'holdfast/encryption';
import { z } from 'zod';
import { failure, ids, type Kit } from './kit.js';

class Money {
  constructor(
    readonly cents: number,
    readonly currency: string,
  ) {}
}

const money = z.codec(z.object({ cents: z.int(), currency: z.string() }), z.instanceof(Money), {
  decode: ({ cents, currency }) => new Money(cents, currency),
  encode: ({ cents, currency }) => ({ cents, currency }),
});

const words = z.codec(z.string(), z.array(z.string()), {
  decode: (text) => text.split('|'),
  encode: (list) => list.join('|'),
});

class Sample extends model('samples', {
  text: z.string().nullable(),
  whole: z.int().nullable(),
  real: z.number().nullable(),
  flag: z.boolean().nullable(),
  kind: z.enum(['a', 'b']).nullable(),
  big: z.bigint().nullable(),
  bytes: field.bytes().nullable(),
  at: z.date().nullable(),
  day: field.date().nullable(),
  price: field.decimal(2).nullable(),
  list: z.array(z.unknown()).nullable(),
  record: z.record(z.string(), z.unknown()).nullable(),
  cost: money.nullable(),
  words: words.nullable(),
  secret: field.encrypted(z.string()).nullable(),
  vault: field.encrypted(z.object({ pin: z.int(), since: z.date() })).nullable(),
}) {}

const VALUES = {
  text: ['', 'it\'s "so" \\ ; --', '123', 'null', '😀 é \u2028 \n\t\u0001', ' padded '],
  whole: [0, -1, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER],
  real: [0.1 + 0.2, 1, -1e-7, 1e21, Number.MAX_VALUE, Number.MIN_VALUE, 2 ** 63, 1 / 3],
  flag: [true, false],
  kind: ['a', 'b'],
  big: [0n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n],
  bytes: [new Uint8Array(), Uint8Array.from({ length: 256 }, (_, at) => at)],
  at: [new Date(0), new Date('0001-01-01T00:00:00Z'), new Date('9999-12-31T23:59:59.999Z')],
  day: ['2024-02-29', '0001-01-01'],
  price: ['0.00', '-0.01', '92233720368547758.07'],
  list: [[], [1, 'two', null, [3.5], { a: false }], [new Date(5), 7n, new Set([1])]],
  record: [{}, { z: 1, a: { $hf: ['date', 'x'] } }, { 'a.b': '"', huge: 1e300 }],
  cost: [new Money(150, 'EUR')],
  words: [['a', 'b']],
  secret: ['', 'hush 😀'],
  vault: [{ pin: 1234, since: new Date(9) }],
};

export function casts({ on, expect }: Kit): void {
  const it = on(defineSchema({ version: 1, models: { samples: Sample } }), {
    encryption: encryptionKey(new Uint8Array(32).fill(7)),
  });

  it('gives back every value as it went in, by each way of writing', async (db) => {
    for (const [name, values] of Object.entries(VALUES)) {
      for (const value of values) {
        const given = { [name]: value };
        const created = await db.samples.create(given);
        const [updated, mass] = await db.samples.createMany([{}, {}]);
        await updated!.update(given);
        await db.samples.updateWhere({ id: mass!.id }, given);
        const found = await db.samples.findMany(ids([created, updated!, mass!]));
        expect(found.map((row) => Reflect.get(row, name))).toStrictEqual([value, value, value]);
        expect(found.some((row) => row.isDirty())).toBe(false);
      }
    }
  });

  it('finds a row by the value of each kind of column', async (db) => {
    const { list, record, cost, words, secret, vault, ...comparable } = VALUES;
    for (const [name, values] of Object.entries(comparable)) {
      const rows = await db.samples.createMany(values.map((value) => ({ [name]: value })));
      for (const [at, value] of values.entries()) {
        expect(ids(await db.samples.findAllBy(name as 'id', value as never))).toEqual([
          rows[at]!.id,
        ]);
      }
    }
  });

  it('reads a nullable field that was left out as null', async (db) => {
    const { id, created_at, updated_at, ...rest } = {
      ...(await (await db.samples.create({})).fresh()),
    };
    expect(rest).toEqual(Object.fromEntries(Object.keys(VALUES).map((name) => [name, null])));
    expect(created_at).toBeInstanceOf(Date);
  });

  it('keeps decimals exact, and orders them and bigints as numbers', async (db) => {
    await db.samples.createMany([
      { price: 0.1, big: 10n },
      { price: '0.2', big: 9n },
      { price: 10, big: -20n },
      { price: '9.5', big: 2n ** 60n },
    ]);
    const all = db.samples.query();
    expect(await all.orderBy('price').pluck('price')).toEqual(['0.10', '0.20', '9.50', '10.00']);
    expect(await all.where('price', '<', 1).sum('price')).toBe('0.30');
    expect(await all.orderBy('big').pluck('big')).toEqual([-20n, 9n, 10n, 2n ** 60n]);
    expect(await all.sum('big')).toBe(2n ** 60n - 1n);
  });

  it('refuses a value that some store could not give back', async (db) => {
    const refused = [
      { text: 'a\0b' },
      { text: '\ud800' },
      { list: ['\0'] },
      { real: Number.NaN },
      { whole: 2 ** 53 },
      { big: 2n ** 63n },
      { price: '0.001' },
      { at: new Date(Number.NaN) },
      { day: '2023-02-29' },
      { list: [() => 1] },
    ];
    for (const values of refused) {
      const error = await failure(() => db.samples.create(values));
      expect(error).toBeInstanceOf(ValidationError);
      expect(Object.keys(error.issues as object)).toEqual(Object.keys(values));
    }
    expect(await db.samples.count()).toBe(0);
  });

  it('stores only ciphertext in an encrypted field, and refuses to filter by it', async (db) => {
    await db.samples.createMany([{ secret: 'hush' }, { secret: 'hush' }]);
    const [first, second] = await db.raw<{ secret: string }>`select secret from samples`;
    expect(first!.secret).toMatch(/^v1:[0-9a-f]{80,}$/);
    expect(first!.secret).not.toBe(second!.secret);
    expect(await db.samples.pluck('secret')).toEqual(['hush', 'hush']);
    expect(await failure(() => db.samples.findBy('secret', 'hush'))).toBeInstanceOf(QueryError);
    expect(await failure(() => db.samples.query().orderBy('secret'))).toBeInstanceOf(QueryError);
  });

  it('notices altered ciphertext, and leaves the other fields usable', async (db) => {
    const { id } = await db.samples.create({ secret: 'hush' });
    await db.raw`update samples set secret = secret || '00'`;
    const sample = await db.samples.update(id, { text: 'fine' });
    expect((await failure(() => sample.secret)).code).toBe('decryption_failed');
  });

  it('stores a change made inside a JSON value, a date or a value object', async (db) => {
    const { id } = await db.samples.create({ list: [1], at: new Date(0), words: ['a'] });
    const sample = await db.samples.findByIdOrFail(id);
    sample.list!.push('x');
    sample.at!.setTime(5);
    sample.words!.push('b');
    await sample.save();
    expect(await sample.fresh()).toMatchObject({
      list: [1, 'x'],
      at: new Date(5),
      words: ['a', 'b'],
    });
  });
}
