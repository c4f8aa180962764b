import fc from 'fast-check';
import { defineSchema, type Fields, field, type ModelQuery, model } from 'holdfast';
import { z } from 'zod';
import { ids, type Kit } from './kit.js';

class Item extends model(
  'items',
  {
    n: z.int().nullable(),
    word: z.string().nullable(),
    price: field.decimal(1).nullable(),
    at: z.date().nullable(),
    on: z.boolean(),
  },
  { timestamps: false },
) {}

type Row = Fields<Item>;
type Query = ModelQuery<Item>;

const POOLS = {
  n: [-2, 0, 1, 10],
  word: ['', 'a', 'A', 'ab', 'b%', 'É'],
  price: ['-1.5', '0.0', '2.5', '10.0'],
  at: [new Date(-1), new Date(0), new Date(1e12)],
  on: [false, true],
};
type Name = keyof typeof POOLS;

/** A filter as the builder takes it, and as plain code. Null is SQL's "unknown". */
interface Filter {
  apply(query: Query): Query;
  holds(row: Row): boolean | null;
}

function order(name: Name, left: unknown, right: unknown): number {
  if (left === null || right === null) return Number(right === null) - Number(left === null);
  const [a, b] = [left, right].map((value) =>
    name === 'word' ? value : Number(value),
  ) as number[];
  return Number(a! > b!) - Number(a! < b!);
}

const SIGNS = { '=': [0], '!=': [-1, 1], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };
const not = (value: boolean | null) => (value === null ? null : !value);
const every = (values: (boolean | null)[]) =>
  values.includes(false) ? false : values.includes(null) ? null : true;
const some = (values: (boolean | null)[]) => not(every(values.map(not)));
const names = fc.constantFrom(...(Object.keys(POOLS) as Name[]));

const leaf = names.chain((name): fc.Arbitrary<Filter> => {
  const value = fc.constantFrom<unknown>(...POOLS[name]) as fc.Arbitrary<never>;
  const is = (operator: keyof typeof SIGNS, to: unknown) => (row: Row) =>
    row[name] === null ? null : SIGNS[operator].includes(order(name, row[name], to));
  return fc.oneof(
    fc.tuple(fc.constantFrom(...(Object.keys(SIGNS) as (keyof typeof SIGNS)[])), value).map(
      ([operator, to]): Filter => ({
        apply: (query) => query.where(name, operator, to),
        holds: is(operator, to),
      }),
    ),
    fc.constant<Filter>({
      apply: (query) => query.whereNull(name),
      holds: (row) => row[name] === null,
    }),
    fc.array(value, { maxLength: 3 }).map(
      (list): Filter => ({
        apply: (query) => query.whereIn(name, list),
        holds: (row) => some(list.map((to) => is('=', to)(row))),
      }),
    ),
    fc.tuple(value, value).map(
      ([low, high]): Filter => ({
        apply: (query) => query.whereBetween(name, [low, high]),
        holds: (row) => every([is('>=', low)(row), is('<=', high)(row)]),
      }),
    ),
    fc.constantFrom('a', 'B', '%', 'é', '_').map(
      (text): Filter => ({
        apply: (query) => query.whereContains('word', text),
        holds: ({ word }) => word?.toLowerCase().includes(text.toLowerCase()) ?? null,
      }),
    ),
  );
});

const { filter } = fc.letrec<{ filter: Filter }>((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    leaf,
    tie('filter').map(
      (inner): Filter => ({
        apply: (query) => query.whereNot(inner.apply),
        holds: (row) => not(inner.holds(row)),
      }),
    ),
    fc.tuple(tie('filter'), tie('filter'), tie('filter')).map(
      ([a, b, c]): Filter => ({
        apply: (query) => query.where(a.apply).orWhere(b.apply).where(c.apply),
        holds: (row) => some([a.holds(row), every([b.holds(row), c.holds(row)])]),
      }),
    ),
  ),
}));

const question = fc.record({
  filter,
  sorts: fc.array(fc.tuple(names, fc.boolean()), { maxLength: 2 }),
  offset: fc.constantFrom(0, 0, 1, 7),
  limit: fc.constantFrom(0, 3, 100, 100),
});

const nullable = <T>(pool: T[]) => fc.constantFrom(null, ...pool);
const rows: Row[] = fc
  .sample(
    fc.record({
      n: nullable(POOLS.n),
      word: nullable(POOLS.word),
      price: nullable(POOLS.price),
      at: nullable(POOLS.at),
      on: fc.boolean(),
    }),
    { seed: 1, numRuns: 60 },
  )
  .map((values, at) => ({ id: `${100 + at}`, ...values }));

export function generatedQueries({ on, expect }: Kit): void {
  on(defineSchema({ version: 1, models: { items: Item } }))(
    'answers as plain code over the same rows does',
    async (db) => {
      await db.items.createMany(rows);
      let answered = 0;
      const agrees = fc.asyncProperty(question, async ({ filter, sorts, offset, limit }) => {
        const query = sorts
          .reduce(
            (all, [name, down]) => all.orderBy(name, down ? 'desc' : 'asc'),
            filter.apply(db.items.query()),
          )
          .offset(offset)
          .limit(limit);
        const tie = sorts.at(-1)?.[1] ? -1 : 1;
        const expected = rows
          .filter((row) => filter.holds(row) === true)
          .sort(
            (a, b) =>
              sorts
                .map(([name, down]) => order(name, a[name], b[name]) * (down ? -1 : 1))
                .find(Boolean) ?? (+a.id - +b.id) * tie,
          )
          .slice(offset, offset + limit);
        expect(ids(await query.get())).toEqual(ids(expected));
        expect(await query.count()).toBe(expected.length);
        expect(await query.sum('n')).toBe(expected.reduce((sum, { n }) => sum + (n ?? 0), 0));
        answered += Number(expected.length > 0);
      });
      await fc.assert(agrees, { seed: 2, numRuns: 300 });
      expect(answered).toBeGreaterThan(120);
    },
  );
}
