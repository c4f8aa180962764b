import fc from 'fast-check';
import type {
  ColumnExpression,
  Condition,
  Expression,
  SelectTree,
} from '../../src/data/query-tree.js';
import type { Cell, ColumnType, Row } from '../../src/data/schema-data.js';
import { column, field, schemaOf, table } from './connections.js';

const DOCUMENTS = [
  { a: 1, b: 'x' },
  { b: 'X', a: 1.5 },
  { a: '1', b: null },
  { a: true, 'q"\\.': 2 },
  { a: false, list: [1, 'x', { k: [2] }] },
  { a: { b: 'é' }, list: [] },
  { a: 1e21, list: [[1]] },
  [1, 2, 'a'],
  'text',
  7,
];

/** Few values of each type, so that they often meet, and among them the awkward ones. */
const CELLS: Record<Exclude<ColumnType, 'encrypted'>, NonNullable<Cell>[]> = {
  text: [
    '',
    'a',
    'A',
    'b',
    'ab',
    'é',
    'É',
    'z',
    'a_b',
    '50%',
    'a\\',
    '"{,}',
    'NULL',
    '\uffff',
    '😀',
  ],
  integer: [0, 1, -1, 2, 10, 2 ** 40],
  float: [0, 0.5, -1.25, 3, 1024.125],
  boolean: [0, 1],
  bigint: ['0', '-7', '10', '9007199254740993'],
  decimal: ['0', '5', '-150', '100', '99999999999'],
  bytes: ['', '00', '00ff', 'ff', '5c22'],
  datetime: [0, -1, 1_700_000_000_123, -62_135_596_800_000, 253_402_300_799_999],
  date: ['0001-01-01', '1999-12-31', '2024-02-29', '9999-12-31'],
  json: DOCUMENTS.map((each) => JSON.stringify(each)),
};
type Name = keyof typeof CELLS;
const NAMES = Object.keys(CELLS) as Name[];

/** One column of each type, named for it, in a table whose own name is a keyword. */
export const schema = schemaOf(
  table(
    'group',
    NAMES.map((type) => column(type, type, type === 'decimal' ? { scale: 2 } : {})),
    {
      indexes: [['text'], ['integer', 'datetime']],
    },
  ),
);

const pick = <T>(values: readonly T[]) => fc.constantFrom(...values);

export const rows: Row[] = fc
  .sample(fc.tuple(...NAMES.map((name) => pick([null, ...CELLS[name]]))), {
    seed: 1,
    numRuns: 60,
    unbiased: true,
  })
  .map((cells, at) => [`${'aBc'[at % 3]}${at}`, ...cells]);

const plain = pick(NAMES).map(field);
const place = pick([
  ['a'],
  ['b'],
  ['a', 'b'],
  ['q"\\.'],
  ['list'],
  ['list', 0],
  ['list', -1],
  [0],
  ['0'],
]).map((path): ColumnExpression => ({ ...field('json'), path }));
const term = fc.oneof(plain, plain, place);
const number = pick(['integer', 'float', 'bigint', 'decimal']).map(field);
const op = pick(['=', '!=', '<', '<=', '>', '>='] as const);
const texts = fc.oneof(pick(['text', 'json', 'date', 'integer']).map(field), place);

const operands = fc.oneof(
  pick(NAMES).map((name) => [field(name), CELLS[name]] as const),
  pick(NAMES).map((name) => [field(name), CELLS[name]] as const),
  fc.constant([field('integer'), [0.5, 1, 1e30]] as const),
  fc.constant([field('datetime'), [-8.64e15, 8.64e15]] as const),
  place.map((left) => [left, [1, 1.5, 1e21, '1', 'x', 'é', true, false]] as const),
);

function record<T>(kind: Condition['kind'], parts: T): fc.Arbitrary<Condition> {
  const model = { kind: fc.constant(kind), ...parts } as Record<string, fc.Arbitrary<unknown>>;
  return fc.record(model) as fc.Arbitrary<Condition>;
}

const leaf = fc.oneof(
  operands.chain(([left, values]) =>
    fc.oneof(
      record('compare', { left: fc.constant(left), op, value: pick<unknown>(values) }),
      record('in', { left: fc.constant(left), values: fc.subarray<unknown>([...values]) }),
    ),
  ),
  record('null', { left: term }),
  record('compare-columns', { left: number, op, right: number }),
  record('compare-columns', {
    left: place,
    op,
    right: fc.oneof(place, fc.constant(field('text'))),
  }),
  record('like', {
    left: texts,
    pattern: pick(['a%', '%B', '_', 'é', '%\\%', 'a\\', '%1%', `${'%'.repeat(60)}a_`]),
  }),
  record('contains', { left: texts, text: pick(['', 'A', 'É', '%', '_', '\\', '😀', '9']) }),
  record('json-contains', {
    left: fc.oneof(fc.constant(field('json')), place),
    json: pick([
      1,
      'x',
      true,
      {},
      [],
      [1],
      [[1]],
      { a: 1 },
      { b: null },
      { k: [2] },
      { list: ['x'] },
      { list: 1 },
    ]).map((value) => JSON.stringify(value)),
  }),
  pick(NAMES).map(
    (name): Condition => ({
      kind: 'in-query',
      left: field(name),
      query: {
        table: 'group',
        select: [field(name)],
        where: { kind: 'null', left: field('boolean') },
      },
    }),
  ),
  fc.tuple(pick(NAMES), op).map(
    ([name, op]): Condition => ({
      kind: 'exists',
      query: {
        table: 'group',
        where: {
          kind: 'compare-columns',
          left: field(name),
          op,
          right: { ...field(name), from: 'outer' },
        },
      },
    }),
  ),
);

const negatable = fc.oneof(leaf, record('not', { condition: leaf }));
const where = fc.oneof(
  negatable,
  record('or', { conditions: fc.array(negatable, { maxLength: 3 }) }),
  record('and', { conditions: fc.array(negatable, { maxLength: 2 }) }),
);

const ordering = (by: Expression, descending: boolean) => ({ by, descending });
const bounds = { limit: pick([undefined, 0, 1, 5]), offset: pick([undefined, undefined, 2]) };

const summed = fc.oneof(pick(['integer', 'float', 'decimal', 'boolean']).map(field));
const aggregate = fc.oneof(
  fc.record({ fn: pick(['count', 'min', 'max'] as const), of: term }),
  fc.record({ fn: pick(['sum', 'avg'] as const), of: summed }),
  fc.record({ fn: fc.constant('sum' as const), of: fc.constant(field('bigint')) }),
);

/** Selects whose rows come in one defined order, so that two databases' answers can be compared. */
export const selects: fc.Arbitrary<SelectTree> = fc
  .oneof(
    fc.record({
      where,
      select: fc.option(fc.array(term, { minLength: 1, maxLength: 3 }), { nil: undefined }),
      orderBy: fc
        .array(fc.tuple(term, fc.boolean()), { maxLength: 2 })
        .map((keys) => [...keys.map((key) => ordering(...key)), ordering(field('id'), false)]),
      ...bounds,
    }),
    fc.tuple(where, plain, aggregate, fc.boolean()).map(([where, group, made, descending]) => ({
      where,
      select: [group, { kind: 'aggregate' as const, ...made }],
      groupBy: [group],
      orderBy: [ordering(group, descending)],
    })),
    fc.tuple(where, plain, fc.boolean()).map(([where, only, descending]) => ({
      where,
      select: [only],
      distinct: true,
      orderBy: [ordering(only, descending)],
    })),
    fc
      .tuple(where, aggregate, fc.boolean())
      .map(([where, { fn, of }, distinct]) => ({ where, select: [of], reduce: fn, distinct })),
    // 1 and true sort as equals, so only the number of these groups is defined.
    fc.tuple(where, place, fc.boolean()).map(([where, group, distinct]) => ({
      where,
      select: [group],
      ...(distinct ? { distinct } : { groupBy: [group] }),
      orderBy: [ordering(group, false)],
      limit: 20,
      reduce: 'count' as const,
    })),
    fc.tuple(where, plain).map(([where, partitionBy]) => ({
      where,
      partitionBy,
      limit: 2,
      orderBy: [ordering(field('id'), true)],
      reduce: 'count' as const,
    })),
  )
  .map((tree) => ({ table: 'group', ...tree }));
