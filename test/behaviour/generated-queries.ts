import fc from 'fast-check';
import { type Database, defineSchema, type Fields, field, type ModelQuery, model } from 'holdfast';
import { z } from 'zod';
import { ids, type Kit } from './kit.js';

class Box extends model(
  'boxes',
  { label: z.string().nullable(), size: z.int().nullable() },
  { timestamps: false },
) {}

class Item extends model(
  'items',
  {
    n: z.int().nullable(),
    word: z.string().nullable(),
    price: field.decimal(1).nullable(),
    at: z.date().nullable(),
    on: z.boolean(),
    box_id: field.ref('boxes').nullable(),
  },
  { timestamps: false },
) {
  box() {
    return this.belongsTo(Box);
  }
}

const schema = defineSchema({ version: 1, models: { boxes: Box, items: Item } });
const BOXES = [
  { id: 'p', label: 'b', size: 1 },
  { id: 'q', label: null, size: 10 },
  { id: 'r', label: 'B', size: null },
  { id: 's', label: 'b', size: -2 },
];
const boxOf = (row: Row) => BOXES.find(({ id }) => id === row.box_id);

type Db = Database<typeof schema.models>;
type Row = Fields<Item>;
type Query = ModelQuery<Item>;

const POOLS = {
  n: [-2, 0, 1, 10],
  word: ['', 'a', 'A', 'ab', 'b%', 'É'],
  price: ['-1.5', '0.0', '2.5', '10.0'],
  at: [new Date(-1), new Date(0), new Date('2001-09-30T22:30Z'), new Date('2001-10-01T03:00Z')],
  on: [false, true],
};
type Name = keyof typeof POOLS;

/** A filter as the builder takes it, by AND or by OR, and as plain code. Null is SQL's "unknown". */
interface Filter {
  apply(query: Query, or: boolean, db: Db): Query;
  holds(row: Row): boolean | null;
}

/** An ordering as the builder takes it, and as plain code. */
interface Sort {
  apply(query: Query): Query;
  compare(a: Row, b: Row): number;
  /** Whether ties go by descending id, if this is the last ordering. */
  readonly down: boolean;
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

const operators = fc.constantFrom(...(Object.keys(SIGNS) as (keyof typeof SIGNS)[]));

/** A filter and its opposite, given the `where…` methods' name and arguments. */
function clause(
  name: string,
  args: (db: Db) => unknown[],
  holds: Filter['holds'],
  negated = false,
): Filter {
  const method = (or: boolean) => `${or ? 'orWhere' : 'where'}${negated ? 'Not' : ''}${name}`;
  return {
    apply: (query, or, db) => Reflect.get(query, method(or)).apply(query, args(db)),
    holds: (row) => (negated ? not(holds(row)) : holds(row)),
  };
}

const columnLeaf = fc.tuple(names, fc.boolean()).chain(([name, negated]): fc.Arbitrary<Filter> => {
  const value = fc.constantFrom<unknown>(...POOLS[name]);
  const is = (operator: keyof typeof SIGNS, to: unknown) => (row: Row) =>
    row[name] === null ? null : SIGNS[operator].includes(order(name, row[name], to));
  const isIn = (list: unknown[]) => (row: Row) => some(list.map((to) => is('=', to)(row)));
  return fc.oneof(
    fc
      .tuple(operators, value)
      .map(([operator, to]) => clause('', () => [name, operator, to], is(operator, to), negated)),
    fc.constant(
      clause(
        'Null',
        () => [name],
        (row) => row[name] === null,
        negated,
      ),
    ),
    fc
      .array(value, { maxLength: 3 })
      .map((list) => clause('In', () => [name, list], isIn(list), negated)),
    fc.tuple(value, value).map(([low, high]) =>
      clause(
        'Between',
        () => [name, [low, high]],
        (row) => every([is('>=', low)(row), is('<=', high)(row)]),
        negated,
      ),
    ),
    fc.tuple(fc.nat(59), fc.nat(3)).map(([skipped, count]) =>
      clause(
        'In',
        (db) => [name, db.items.query().select(name).offset(skipped).limit(count)],
        (row) =>
          isIn(rows.slice(skipped, skipped + count).flatMap((each) => each[name] ?? []))(row),
        negated,
      ),
    ),
  );
});

const ZONES = ['UTC', 'Europe/Berlin', 'America/New_York'];
const PERIODS = [
  ['Date', '1970-01-01', (day: string) => day],
  ['Date', '2001-09-30', (day: string) => day],
  ['Year', 1970, (day: string) => +day.slice(0, 4)],
  ['Month', 10, (day: string) => +day.slice(5, 7)],
  ['Month', 12, (day: string) => +day.slice(5, 7)],
] as const;

const calendarLeaf = fc
  .tuple(fc.constantFrom(...ZONES), fc.constantFrom(...PERIODS), operators)
  .map(([timeZone, [unit, to, partOf], operator]): Filter => {
    // Swedish writes a date as 2030-01-31.
    const { format } = new Intl.DateTimeFormat('sv', { timeZone });
    const { apply, holds } = clause(
      unit,
      () => ['at', operator, to],
      ({ at }) => at && SIGNS[operator].includes(order('word', partOf(format(at)), to)),
    );
    return { apply: (query, or, db) => apply(query.inTimeZone(timeZone), or, db), holds };
  });

const otherLeaf = fc.oneof(
  fc.constantFrom('a', 'B', '%', 'é', '_').map((text) =>
    clause(
      'Contains',
      () => ['word', text],
      ({ word }) => word?.toLowerCase().includes(text.toLowerCase()) ?? null,
    ),
  ),
  fc.constantFrom(...POOLS.n).map(
    (least): Filter => ({
      apply: (query, or) =>
        query[or ? 'orWhereRaw' : 'whereRaw']`n * n > ${least} or word = ${'a'}`,
      holds: ({ n, word }) =>
        some([n === null ? null : n * n > least, word === null ? null : word === 'a']),
    }),
  ),
  fc.tuple(fc.constantFrom(...POOLS.n), fc.boolean()).map(([least, negated]) => {
    const large = BOXES.filter(({ size }) => size !== null && size > least);
    return clause(
      'In',
      (db) => ['box_id', db.boxes.query().where('size', '>', least)],
      ({ box_id }) => some(large.map(({ id }) => (box_id === null ? null : box_id === id))),
      negated,
    );
  }),
);

const { filter } = fc.letrec<{ filter: Filter }>((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    fc.oneof({ arbitrary: columnLeaf, weight: 3 }, calendarLeaf, otherLeaf),
    tie('filter').map((inner) =>
      clause('', (db) => [(group: Query) => inner.apply(group, false, db)], inner.holds, true),
    ),
    fc.tuple(tie('filter'), tie('filter'), tie('filter')).map(([a, b, c]) =>
      clause(
        '',
        (db) => [
          (group: Query) => c.apply(b.apply(a.apply(group, false, db), true, db), false, db),
        ],
        (row) => some([a.holds(row), every([b.holds(row), c.holds(row)])]),
      ),
    ),
  ),
}));

const sort = fc.boolean().chain((down): fc.Arbitrary<Sort> => {
  const direction = down ? 'desc' : 'asc';
  const by = (name: Name, read: (row: Row) => unknown) => (a: Row, b: Row) =>
    order(name, read(a) ?? null, read(b) ?? null) * (down ? -1 : 1);
  return fc.oneof(
    names.map(
      (name): Sort => ({
        down,
        apply: (query) => query.orderBy(name, direction),
        compare: by(name, (row) => row[name]),
      }),
    ),
    fc.constantFrom<Sort>(
      {
        down,
        apply: (query) => query.orderBy('box.label', direction),
        compare: by('word', (row) => boxOf(row)?.label),
      },
      {
        down,
        apply: (query) => query.orderBy('box.size', direction),
        compare: by('n', (row) => boxOf(row)?.size),
      },
      {
        down: false,
        apply: (query) =>
          down ? query.orderByRaw`abs(n - ${1}) desc` : query.orderByRaw`abs(n - ${1})`,
        compare: by('n', ({ n }) => (n === null ? null : Math.abs(n - 1))),
      },
    ),
  );
});

const question = fc.record({
  filter,
  sorts: fc.array(sort, { maxLength: 2 }),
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
      box_id: nullable(ids(BOXES)),
    }),
    { seed: 1, numRuns: 60 },
  )
  .map((values, at) => ({ id: `${100 + at}`, ...values }));

export function generatedQueries({ on, expect }: Kit): void {
  on(schema)('answers as plain code over the same rows does', async (db) => {
    await db.boxes.createMany(BOXES);
    await db.items.createMany(rows);
    let answered = 0;
    const agrees = fc.asyncProperty(question, async ({ filter, sorts, offset, limit }) => {
      const whole = sorts.reduce(
        (all, { apply }) => apply(all),
        filter.apply(db.items.query(), false, db),
      );
      const query = whole.offset(offset).limit(limit);
      const tie = sorts.at(-1)?.down ? -1 : 1;
      const matching = rows
        .filter((row) => filter.holds(row) === true)
        .sort(
          (a, b) =>
            sorts.map(({ compare }) => compare(a, b)).find(Boolean) ?? (+a.id - +b.id) * tie,
        );
      const expected = matching.slice(offset, offset + limit);
      expect(ids(await query.get())).toEqual(ids(expected));
      expect(await query.count()).toBe(expected.length);
      expect(await query.sum('n')).toBe(expected.reduce((sum, { n }) => sum + (n ?? 0), 0));
      if (offset === 1) {
        expect(await query.select({ label: 'box.label' }).pluck('label')).toEqual(
          expected.map((row) => boxOf(row)?.label ?? null),
        );
        expect(await query.value('word')).toBe(expected[0]?.word ?? null);
      } else if (offset && matching.length > 4) {
        const second = await whole.cursorPaginate(4, (await whole.cursorPaginate(4)).nextCursor);
        const first = await whole.cursorPaginate(4, second.previousCursor);
        expect(ids([...first.data, ...second.data])).toEqual(ids(matching.slice(0, 8)));
      }
      answered += Number(expected.length > 0);
    });
    await fc.assert(agrees, { seed: 2, numRuns: 300 });
    expect(answered).toBeGreaterThan(120);
  });
}
