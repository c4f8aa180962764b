import { expect, it } from 'vitest';
import { QueryError, UniqueViolationError, ValidationError } from '../../src/data/errors.js';
import { insert, openEngine } from './engine.fixture.js';

async function seeded() {
  const db = await openEngine();
  await db.engine.transact('sync', (sql) => {
    sql.write(insert('projects', ['p', 'P'], ['q', 'Q']));
    sql.write(insert('tasks', ['a', 'p', 'A', 0]));
    sql.write(insert('labels', ['l', 'bug']));
  });
  return db;
}

it('logs OR REPLACE on one id as an update, which sets off no cascade', async () => {
  const db = await seeded();
  await db.raw("insert or replace into projects values ('p', 'Q')");
  expect(await db.outbox()).toMatchObject([
    [
      { type: 'delete', rows: [['q', 'Q']] },
      { type: 'update', columns: ['name'], rows: [['p', ['P'], ['Q']]] },
    ],
  ]);
  expect(await db.rows('tasks')).toHaveLength(1);
});

it('logs a change of id as a delete and an insert', async () => {
  const db = await seeded();
  await db.raw("update projects set id = 'r' where id = 'q'");
  expect(await db.outbox()).toMatchObject([
    [
      { type: 'delete', rows: [['q', 'Q']] },
      { type: 'insert', rows: [['r', 'Q']] },
    ],
  ]);
});

it.each(["update projects set id = 'r' where id = 'p'", "replace into projects values ('r', 'P')"])(
  'refuses to remove a parent behind the back of its onDelete rules: %s',
  async (sql) => {
    const db = await seeded();
    await expect(db.raw(sql)).rejects.toMatchObject({ code: 'restricted' });
    expect((await db.rows('projects')).flat()).toEqual(['p', 'P', 'q', 'Q']);
  },
);

it.each([
  'create table x (a)',
  'drop table tasks',
  "attach ':memory:' as other",
  'pragma recursive_triggers = on',
  'pragma optimize',
  'commit',
  'delete from _hf_outbox',
  "with x as (select 1) update _HF_META set value = ''",
  'delete from sqlite_dbpage',
  'select 1; delete from tasks',
])('refuses %s', async (sql) => {
  const db = await seeded();
  await expect(db.raw(sql)).rejects.toMatchObject({ name: 'QueryError', code: 'raw_refused' });
});

it.each([
  ['integer', "'many'"],
  ['integer', '9007199254740993'],
  ['float', '9e999'],
  ['boolean', '2'],
  ['bytes', "'text'"],
  ['date', "'2023-02-29'"],
  ['date', "'0000-01-01'"],
  ['json', "'{'"],
  ['json', `'["\\u0000"]'`],
  ['json', `'${'['.repeat(65)}${']'.repeat(65)}'`],
  ['text', 'char(97, 0, 98)'],
  ['text', "cast(x'ff' as text)"],
])('refuses a value that a %s column could not give back: %s', async (column, value) => {
  const db = await openEngine();
  const error = await db
    .raw(`insert into samples (id, ${column}) values ('s', ${value})`)
    .catch((e) => e);
  expect(error).toBeInstanceOf(ValidationError);
  expect(Object.keys(error.issues)).toEqual([column]);
  expect([await db.rows('samples'), await db.outbox()]).toEqual([[], []]);
});

it('refuses an empty id, and a change to a column that the id derives from', async () => {
  const db = await seeded();
  await expect(db.raw("insert into projects values ('', 'E')")).rejects.toThrow(ValidationError);
  await expect(db.raw("update labels set name = 'idea'")).rejects.toThrow(ValidationError);
});

it('keeps nothing of an OR FAIL statement that stops halfway', async () => {
  const db = await seeded();
  await db.begin('t');
  const failing = db.raw("insert or fail into projects values ('r', 'R'), ('s', 'P')", [], 't');
  await expect(failing).rejects.toThrow(UniqueViolationError);
  await db.commit('t');
  expect([(await db.rows('projects')).length, await db.outbox()]).toEqual([2, []]);
});

it('refuses a write that was declared read-only', async () => {
  const db = await seeded();
  const statement = { strings: ['delete from tasks'], values: [], readOnly: true };
  await expect(db.engine.call({ peer: 'page' }, 'raw', { statement })).rejects.toThrow(QueryError);
  expect(await db.rows('tasks')).toHaveLength(1);
});

it.each([
  ['select count(*) from TASKS', ['tasks']],
  ['select 1 from tasks where project_id in (select id from projects)', ['projects', 'tasks']],
  ["select value from tasks, json_each('[1]')", ['tasks']],
  ['select 1', []],
  ['select title from tasks join projects using (id)', null],
  ['select count(*) from _hf_outbox', null],
  ['pragma table_info(tasks)', null],
])('names the tables that it read, on every run: %s', async (sql, tables) => {
  const db = await seeded();
  for (const result of [await db.raw(sql), await db.raw(sql)]) {
    expect(result.tables?.toSorted() ?? null).toEqual(tables);
  }
});

it('returns rows by column name, with a bigint only for an unsafe integer', async () => {
  const db = await openEngine();
  const { rows } = await db.raw("select 1 as __proto__, 9007199254740993 as big, x'01' as bytes");
  expect(Object.entries(rows[0] ?? {})).toEqual([
    ['__proto__', 1],
    ['big', 9007199254740993n],
    ['bytes', new Uint8Array([1])],
  ]);
});

it('keeps a bounded number of statements prepared', async () => {
  const db = await openEngine();
  for (let n = 0; n < 500; n++) expect((await db.raw(`select ${n} as n`)).rows).toEqual([{ n }]);
  expect((await db.all('SELECT count(*) FROM sqlite_stmt'))[0]?.[0]).toBeLessThan(150);
});
