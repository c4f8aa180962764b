import { describe, expect, it } from 'vitest';
import type { InsertTree } from '../../src/data/query-tree.js';
import {
  backends,
  column,
  field,
  is,
  nearBackends,
  schemaOf,
  shortcuts,
  table,
} from './connections.js';
import { schema as everyType, rows as samples } from './generated-trees.js';

const schema = schemaOf(
  table(
    'users',
    [
      column('email', 'text'),
      column('name', 'text', { nullable: false, default: 'nobody' }),
      column('seen', 'integer'),
    ],
    { unique: [['email']] },
  ),
  table('sums', [
    column('count', 'integer'),
    column('big', 'bigint'),
    column('price', 'decimal', { scale: 2 }),
    column('ratio', 'float'),
    column('doc', 'json'),
  ]),
);

describe.each(backends)('writes on %s', (_, open) => {
  it('gives back every type of cell as it went in, alone or in bulk', async () => {
    const db = await open(everyType);
    const columns = everyType.tables[0]!.columns.map(({ name }) => name);
    const odd = [
      [
        'x1',
        'a\n\t\\"\u0001',
        -(2 ** 53 - 1),
        0.1 + 0.2,
        1,
        '-9223372036854775808',
        '9223372036854775807',
      ],
      ['x2', ' ', 2 ** 53 - 1, 5e-324, 0, '9223372036854775807', '-9223372036854775808'],
      ['x3', "'; --", 0, -1.7976931348623157e308, 0, '1', '1'],
    ].map((row) => [
      ...row,
      '00',
      253_402_300_799_997,
      '0999-01-01',
      '{ "b":1.0,  "a":"\\u00e9" }',
    ]);
    const all = [...samples, ...odd].sort(([a], [b]) => (a! < b! ? -1 : 1));
    for (const batches of [[all], all.map((row) => [row])]) {
      await db.write({ kind: 'delete', table: 'group' });
      for (const rows of batches) await db.write({ kind: 'insert', table: 'group', columns, rows });
      expect(await shortcuts(db).rows('group')).toEqual(all);
    }
  });

  it('applies repeats of one key in order, and touches only the rows that change', async () => {
    const db = await open(schema);
    const { insert, rows } = shortcuts(db);
    await insert('users', { id: 'a', email: 'a@x', name: 'Ann', seen: 1 });
    const upsert: InsertTree = {
      kind: 'insert',
      table: 'users',
      columns: ['id', 'email', 'name', 'seen'],
      rows: [
        ['b', 'a@x', 'Ann', 2],
        ['c', 'c@x', 'Cy', 3],
        ['d', 'c@x', 'Di', 4],
        ['e', null, 'Ed', 5],
        ['f', null, 'Flo', 6],
      ],
      onConflict: { keys: ['email'], update: ['name'], touch: ['seen'] },
    };
    expect(await db.write(upsert)).toEqual({ count: 5 });
    expect(await rows('users')).toEqual([
      ['a', 'a@x', 'Ann', 1],
      ['c', 'c@x', 'Di', 4],
      ['e', null, 'Ed', 5],
      ['f', null, 'Flo', 6],
    ]);
    const again = [
      ['g', 'a@x', 'Gus', 7],
      ['h', 'h@x', 'Hal', 8],
      ['i', 'h@x', 'Ida', 9],
    ];
    const onConflict = { keys: ['email'], update: [] };
    expect(await db.write({ ...upsert, rows: again, onConflict })).toEqual({ count: 1 });
    expect((await rows('users')).at(-1)).toEqual(['h', 'h@x', 'Hal', 8]);
  });

  it('increments exactly, from null too, and returns the new cells', async () => {
    const db = await open(schema);
    await shortcuts(db).insert('sums', { id: 'a', big: '9007199254740993', price: '10' });
    const increment = { count: 2, big: '1', price: '-25', ratio: 0.5 };
    const returning = [...Object.keys(increment), 'doc'];
    const set = { doc: '{"a": 1}' };
    expect(await db.write({ kind: 'update', table: 'sums', set, increment, returning })).toEqual({
      count: 1,
      rows: [[2, '9007199254740994', '-15', 0.5, '{"a": 1}']],
    });
    const touched = async (doc: string) =>
      (
        await db.write({
          kind: 'update',
          table: 'sums',
          set: { doc },
          touch: { count: 9 },
          returning: ['count'],
        })
      ).rows;
    expect(await touched('{"a": 1}')).toEqual([[2]]);
    expect(await touched('{"a":1}')).toEqual([[9]]);
  });

  it('refuses an increment past what its field holds', async () => {
    const db = await open(schema);
    const most = { count: 2 ** 53 - 1, big: '9223372036854775807', price: '9223372036854775807' };
    await shortcuts(db).insert('sums', { id: 'a', ...most, ratio: 1e308 });
    for (const [name, amount] of Object.entries({ count: 1, big: '1', price: '1', ratio: 1e308 })) {
      await expect(
        db.write({ kind: 'update', table: 'sums', set: {}, increment: { [name]: amount } }),
      ).rejects.toMatchObject({
        code: 'validation',
        table: 'sums',
        issues: { [name]: [expect.any(String)] },
      });
    }
    await shortcuts(db).insert('sums', { id: 'b', ...most });
    for (const name of ['big', 'price']) {
      await expect(
        db.select({ table: 'sums', select: [field(name)], reduce: 'sum' }),
      ).rejects.toMatchObject({
        code: 'out_of_range',
      });
    }
  });

  it('names the fields of a broken constraint, never the value, and stores nothing', async () => {
    const db = await open(schema);
    const { insert, update } = shortcuts(db);
    await insert('users', { id: 'a', email: 'secret' });
    const twice = await insert(
      'users',
      { id: 'b', email: 'b' },
      { id: 'c', email: 'secret' },
    ).catch((error) => error);
    expect(twice).toMatchObject({
      name: 'UniqueViolationError',
      table: 'users',
      fields: ['email'],
    });
    expect(twice.message).not.toContain('secret');
    await expect(insert('users', { id: 'a' })).rejects.toMatchObject({ fields: ['id'] });
    await expect(update('users', 'a', { name: null })).rejects.toMatchObject({
      issues: { name: ['Required'] },
    });
    await insert('users', { id: 'd' });
    expect(await shortcuts(db).rows('users')).toEqual([
      ['a', 'secret', 'nobody', null],
      ['d', null, 'nobody', null],
    ]);
  });

  it('takes 40,000 rows in one insert and 40,000 values in one list', async () => {
    const db = await open(schema);
    const values = Array.from({ length: 40_000 }, (_, at) => `u${at}`);
    await db.write({
      kind: 'insert',
      table: 'sums',
      columns: ['id'],
      rows: values.map((id) => [id]),
    });
    const where = { kind: 'in', left: field('id'), values: values.slice(1) } as const;
    expect(await db.select({ table: 'sums', where, reduce: 'count' })).toEqual([[39_999]]);
  });

  it('takes a table of 90 columns, and a filter with 300 values of their own', async () => {
    const names = Array.from({ length: 89 }, (_, at) => `c${at}`);
    const db = await open(
      schemaOf(
        table(
          'wide',
          names.map((name) => column(name, 'float')),
        ),
      ),
    );
    const { insert, rows, ids } = shortcuts(db);
    const cells = (first: number) =>
      Object.fromEntries(names.map((name, at) => [name, first + at / 3]));
    await insert('wide', { id: 'a', ...cells(0) });
    const { c88, ...set } = cells(0.1);
    await db.write({ kind: 'update', table: 'wide', set, touch: { c88: c88! } });
    expect(await rows('wide')).toEqual([['a', ...Object.values(cells(0.1))]]);
    const conditions = Array.from({ length: 300 }, (_, at) => is('c88', 0.1 + (at - 200) / 3));
    expect(await ids('wide', { kind: 'or', conditions })).toEqual(['a']);
  });

  it('refuses unknown names and values that no store can hold', async () => {
    const { ids, raw } = shortcuts(await open(schema));
    await expect(ids('users"; --')).rejects.toMatchObject({ code: 'unknown_table' });
    await expect(ids('users', is('nope', 1))).rejects.toMatchObject({ code: 'unknown_column' });
    await expect(ids('users', is('seen', 'x'))).rejects.toMatchObject({ code: 'invalid_query' });
    for (const text of ['a\0b', '\ud800']) {
      await expect(ids('users', is('name', text))).rejects.toMatchObject({ code: 'invalid_query' });
      await expect(raw`select ${text}`).rejects.toMatchObject({ code: 'invalid_query' });
      expect(await ids('users', { kind: 'contains', left: field('name'), text })).toEqual([]);
    }
  });
});

describe.each(nearBackends)('raw SQL on %s', (_, open) => {
  it('binds values as values, and returns whole numbers exactly', async () => {
    const { raw } = shortcuts(await open(schema));
    const text = "'; delete from users; -- ? $1";
    await raw`insert into users (id, name, seen) values (${'a'}, ${text}, ${7}); -- done`;
    const bytes = Uint8Array.of(0, 255);
    expect(
      await raw`select max(name) as name, sum(seen) as sum, count(*) as n, ${2n ** 60n} as big, ${1.5} as f,
        ${bytes} as bytes, ';?' as "a;b" from users where seen = ${7}`,
    ).toEqual([{ name: text, sum: 7, n: 1, big: 2n ** 60n, f: 1.5, bytes, 'a;b': ';?' }]);
  });

  it('refuses all but one statement on rows', async () => {
    const { raw } = shortcuts(await open(schema));
    for (const sql of [
      'commit',
      '/* x */ ROLLBACK',
      'savepoint a',
      'drop table users',
      'set role x',
      'select 1; select 2',
      'pragma synchronous = off',
      'explain pragma main.synchronous(0)',
    ]) {
      await expect(raw([sql]), sql).rejects.toMatchObject({ code: 'raw_refused' });
    }
    await expect(raw`select '${1}'`).rejects.toThrow('inside quotes');
    await expect(raw`select $1`).rejects.toThrow('no placeholders');
    await expect(raw`select * from nope`).rejects.toMatchObject({ code: 'unknown_table' });
    await expect(raw`select nope from users`).rejects.toMatchObject({ code: 'unknown_column' });
    await expect(raw`select from from`).rejects.toMatchObject({ code: 'invalid_query' });
  });

  it('changes nothing where it may only read, and lets the transaction write afterwards', async () => {
    const db = await open(schema);
    const write = { strings: ["insert into users (id) values ('a') returning id"], values: [] };
    const refusal = { code: 'read_only' };
    await expect(db.raw({ ...write, readOnly: true })).rejects.toMatchObject(refusal);
    await expect(db.transaction((tx) => tx.raw(write), { readOnly: true })).rejects.toMatchObject(
      refusal,
    );
    await db.transaction(async (tx) => {
      await expect(tx.raw({ ...write, readOnly: true })).rejects.toMatchObject(refusal);
      await tx.raw({ strings: ['select 1'], values: [], readOnly: true });
      expect((await tx.raw(write)).rows).toEqual([{ id: 'a' }]);
    });
  });
});
