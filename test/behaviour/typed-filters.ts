import { defineSchema, field, LimitError, type ModelQuery, model, QueryError } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';

const seconds = z.codec(z.int(), z.date(), {
  decode: (count) => new Date(count * 1000),
  encode: (date) => +date / 1000,
});

class Item extends model('items', {
  price: field.decimal(2).nullable(),
  big: z.bigint().nullable(),
  count: z.int().default(0),
  at: z.date().nullable(),
  meta: z
    .object({ at: z.date(), big: z.bigint(), price: field.decimal(2), data: field.bytes() })
    .nullable(),
  timing: z.object({ start: seconds }).nullable(),
  loose: z.record(z.string(), z.unknown()).default({}),
  day: z.iso.date().or(z.literal('')).default(''),
  data: field
    .bytes()
    .refine((bytes) => bytes.length < 9)
    .nullable(),
}) {
  twins() {
    return this.hasMany(Item, 'count', 'count');
  }
}

const day = (number: number) => new Date(Date.UTC(2030, 0, number));
const found = async (query: ModelQuery<Item>) => (await query.pluck('id')).join('');
const bytes = (...values: number[]) => new Uint8Array(values);

export function typedFilters({ on, expect }: Kit): void {
  // The decimal inside JSON is reported on opening.
  const it = on(defineSchema({ version: 1, models: { items: Item } }), { onError: () => {} });

  it('filters and sorts values inside JSON as their own type', async (db) => {
    const huge = 2n ** 53n;
    await db.items.createMany([
      {
        id: 'a',
        meta: { at: day(20), big: huge + 1n, price: 9.5, data: bytes(2) },
        loose: { v: day(2) },
      },
      { id: 'b', meta: { at: day(3), big: 9n, price: 10, data: bytes(1, 0) }, loose: { v: 7n } },
      { id: 'c', meta: { at: day(10), big: -huge, price: -2, data: bytes(1) }, loose: { v: '7' } },
      { id: 'd', timing: { start: day(5) } },
    ]);
    const all = db.items.query();
    expect(await found(all.where('meta->at', '>', day(3)))).toBe('ac');
    expect(await found(all.whereNot('meta->at', day(3)))).toBe('ac');
    expect(await found(all.whereBetween('meta->at', [day(3), day(10)]))).toBe('bc');
    expect(await found(all.where('meta->big', '>', huge))).toBe('a');
    expect(await found(all.where('meta->big', '<', 10))).toBe('bc');
    expect(await found(all.whereIn('meta->big', [9n, huge]))).toBe('b');
    expect(await found(all.where('meta->price', '>', '9.50'))).toBe('b');
    expect(await found(all.where('meta->price', 10))).toBe('b');
    expect(await found(all.where('meta->data', '>', bytes(1)))).toBe('ab');
    expect(await found(all.where('timing->start', '>', day(4)))).toBe('d');
    expect(await found(all.whereIn('loose->v', [day(2), 7n]))).toBe('ab');
    expect(await found(all.where('loose->v', '7'))).toBe('c');
    expect(await found(all.orderBy('meta->at'))).toBe('dbca');
    expect(await found(all.orderBy('meta->big'))).toBe('dcba');
    expect(await found(all.orderByDesc('meta->price'))).toBe('bacd');
    expect(await found(all.orderBy('meta->data'))).toBe('dcba');
    expect(await all.distinct().orderBy('meta->big').pluck('meta->big')).toEqual([
      null,
      -huge,
      9n,
      huge + 1n,
    ]);
  });

  it('filters a JSON column that holds single values', async (db) => {
    await db.items.createMany([
      { id: 'a', day: '2030-01-20', data: bytes(1) },
      { id: 'b', day: '2030-01-03', data: bytes(2) },
      { id: 'c' },
    ]);
    const all = db.items.query();
    expect(await found(all.where('day', ''))).toBe('c');
    expect(await found(all.where('day', '>', '2030-01-10'))).toBe('a');
    expect(await found(all.whereDate('day', day(3)))).toBe('b');
    expect(await found(all.where('data', bytes(2)))).toBe('b');
    expect(await found(all.whereNull('data'))).toBe('c');
    expect(await all.orderBy('day').pluck('day')).toEqual(['', '2030-01-03', '2030-01-20']);
    expect((await db.items.firstOrCreate({ day: '2030-01-03' })).id).toBe('b');
    const counts: number[] = [];
    const stop = db.watch(
      (live) => live.items.countWhere({ day: '' }),
      (count) => counts.push(count),
    );
    const until = async (length: number) => {
      for (let tries = 0; counts.length < length && tries < 2000; tries++) {
        await new Promise((resolve) => setTimeout(resolve, 2));
      }
    };
    await until(1);
    await db.items.create({});
    await until(2);
    stop();
    expect(counts).toEqual([1, 2]);
  });

  it('compares with a bound that the column could not hold', async (db) => {
    await db.items.createMany([
      { id: 'a', price: '-0.01', big: 1n, at: day(1) },
      { id: 'b', price: '0.33', big: 2n },
      { id: 'c', price: '0.34' },
      { id: 'd' },
    ]);
    const all = db.items.query();
    expect(
      await found(all.where('price', '>', (await all.where('price', '>', 0).avg('price'))!)),
    ).toBe('c');
    const third = 1 / 3;
    const answers = { '>': 'c', '>=': 'c', '<': 'ab', '<=': 'ab', '=': '', '!=': 'abc' };
    for (const [operator, ids] of Object.entries(answers)) {
      expect(await found(all.where('price', operator as '=', third))).toBe(ids);
    }
    expect(await found(all.where('price', '<', -1e-9))).toBe('a');
    expect(await found(all.where('price', '>=', '-0.005'))).toBe('bc');
    expect(await found(all.whereIn('price', [third, 0.34]))).toBe('c');
    expect(await found(all.whereNotIn('price', [third]))).toBe('abc');
    expect(await found(all.whereBetween('price', [-Infinity, 1e300]))).toBe('abc');
    // @ts-expect-error: untyped code can pass this.
    expect(await found(all.where('big', '>', 1.5))).toBe('b');
    expect(await found(all.where('big', '<', 2n ** 70n))).toBe('ab');
    expect(await found(all.where('count', '<', Infinity))).toBe('abcd');
    expect(await found(all.where('at', '<', new Date(8.64e15)))).toBe('a');
    expect(await failure(() => all.where('price', '>', Number.NaN))).toBeInstanceOf(QueryError);
  });

  it('names the limit when groups or relations nest thousands deep', async (db) => {
    type Query = ModelQuery<Item>;
    const all = db.items.query();
    const groups = (query: Query, depth: number): Query =>
      depth ? query.where('count', 0).orWhere((inner) => groups(inner, depth - 1)) : query;
    const related = (query: Query, depth: number): Query =>
      depth ? query.whereHas('twins', (inner) => related(inner, depth - 1)) : query;
    const looped = () => {
      let query = all.where('count', 0);
      for (let depth = 0; depth < 5000; depth++) {
        const inner = query;
        query = all.whereNot(() => inner);
      }
      return query;
    };
    const path = Array(5000).fill('twins').join('.') as 'twins';
    for (const build of [
      () => groups(all, 5000),
      () => related(all, 5000),
      looped,
      () => all.has(path),
    ]) {
      const error = await failure(() => build().get());
      expect([error instanceof LimitError, error.message]).toEqual([
        true,
        expect.stringContaining('750'),
      ]);
    }
    expect(await groups(all, 20).count()).toBe(0);
    for (const build of [() => groups(all, 749), () => related(all, 120)]) {
      const outcome = await build()
        .count()
        .catch((error) => (error instanceof LimitError ? 0 : error));
      expect(outcome).toBe(0);
    }
  });
}
