import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import type { SchemaData } from '../../src/data/schema-data.js';
import { postgresStore } from '../../src/server/stores/postgres.js';
import { column, field, schemaOf, shortcuts, table } from '../sql/connections.js';
import { schema as everyType } from '../sql/generated-trees.js';
import { freshDatabase } from './fresh-database.js';
import { latch } from './latch.js';
import { openNode, schema, untilWaiting } from './nodes.js';

const doubled: SchemaData = {
  ...schema,
  version: 2,
  migrations: [
    {
      version: 2,
      steps: [
        {
          kind: 'convert-values',
          table: 'notes',
          column: 'votes',
          sqlite: '',
          postgres: 'value * 2',
        },
      ],
    },
  ],
};

it('keeps rows in typed columns that another tool reads as they are', async () => {
  const { url, rows } = await freshDatabase();
  const node = await openNode(url, { schema: everyType });
  await node.insert('group', {
    id: 'a',
    boolean: 1,
    decimal: '150',
    bytes: '00ff',
    datetime: Date.UTC(2024, 1, 29, 12, 0, 0, 5),
    date: '2024-02-29',
    json: '{"tags":["x"]}',
  });
  const types = await rows(
    `SELECT format_type(atttypid, atttypmod) AS type FROM pg_attribute
      WHERE attrelid = '"group"'::regclass AND attnum > 0 ORDER BY attnum`,
  );
  expect(types.map(({ type }) => type).join('; ')).toBe(
    'text; text; bigint; double precision; boolean; bigint; numeric(19,2); bytea; timestamp(3) with time zone; date; json',
  );
  expect(
    await rows(`SELECT "boolean", "decimal", bytes, datetime, "date"::text, "json" FROM "group"`),
  ).toEqual([
    {
      boolean: true,
      decimal: '1.50',
      bytes: Buffer.from([0, 255]),
      datetime: new Date('2024-02-29T12:00:00.005Z'),
      date: '2024-02-29',
      json: { tags: ['x'] },
    },
  ]);
});

it('keeps another tool from storing what no device could hold', async () => {
  const { url, rows } = await freshDatabase();
  await openNode(url, { schema: everyType });
  const unfit = {
    integer: 2 ** 60,
    float: 'NaN',
    decimal: 'NaN',
    datetime: 'infinity',
    date: '0001-01-01 BC',
    json: '"\\u0000"',
  };
  for (const [name, value] of Object.entries(unfit)) {
    const insert = rows(`INSERT INTO "group" (id, "${name}") VALUES ('a', $1)`, value);
    await expect(insert, name).rejects.toThrow(
      /violates check constraint|unsupported Unicode escape/,
    );
  }
});

it('keeps apart indexes and triggers whose names would be cut to the same 63 bytes', async () => {
  const long = (end: string) => end.padStart(63, 'x');
  const columns = [column(long('a'), 'text'), column(long('b'), 'text')];
  const unique = columns.map(({ name }) => [name]);
  const tables = ['1', '2'].map((end) => table(long(end), columns, { unique }));
  const { insert } = await openNode((await freshDatabase()).url, { schema: schemaOf(...tables) });
  await expect(
    insert(long('2'), { id: 'a', [long('b')]: 'x' }, { id: 'b', [long('b')]: 'x' }),
  ).rejects.toMatchObject({
    table: long('2'),
    fields: [long('b')],
  });
});

it('migrates once when several nodes start together', async () => {
  const { url } = await freshDatabase();
  const [first] = await Promise.all([1, 2, 3].map(() => openNode(url)));
  await first!.insert('notes', { id: 'a', votes: 1 });
  const nodes = await Promise.all([1, 2, 3].map(() => openNode(url, { schema: doubled })));
  expect(await nodes[0]!.rows('notes')).toEqual([['a', null, 2]]);
});

it("lets an older node's transaction finish before a migration, and refuses its later ones", async () => {
  const database = await freshDatabase();
  const old = await openNode(database.url);
  const [started, finish] = [latch(), latch()];
  const writing = old.store.transaction(async (tx) => {
    await tx.select({ table: 'notes' });
    started.open();
    await finish.opened;
    await shortcuts(tx).insert('notes', { id: 'a', votes: 1 });
  });
  await started.opened;
  const opening = openNode(database.url, { schema: doubled });
  await untilWaiting(database);
  const reading = old.store
    .transaction((tx) => tx.select({ table: 'notes' }), { readOnly: true })
    .catch((error) => error);
  await untilWaiting(database, 2);
  finish.open();
  await writing;
  const next = await opening;
  const outdated = { name: 'StorageError', code: 'node_outdated' };
  expect(await reading).toMatchObject(outdated);
  await expect(old.insert('notes', { id: 'b', votes: 1 })).rejects.toMatchObject(outdated);
  expect(await next.rows('notes')).toEqual([['a', null, 2]]);
});

it("keeps another tool's view and index through a migration, and its uncollected writes", async () => {
  const { url, rows } = await freshDatabase();
  await (await openNode(url)).store.close();
  await rows(`CREATE VIEW popular AS SELECT id, votes FROM notes; CREATE INDEX mine ON notes (votes);
    INSERT INTO notes VALUES ('a', 'x', 4)`);
  const steps = [
    ...doubled.migrations[0]!.steps,
    { kind: 'rename-table', from: 'notes', to: 'memos' } as const,
  ];
  const tables = [{ ...schema.tables[0]!, name: 'memos' }];
  const node = await openNode(url, {
    schema: { version: 2, tables, migrations: [{ version: 2, steps }] },
  });
  expect(await rows('SELECT * FROM popular')).toEqual([{ id: 'a', votes: '8' }]);
  expect(await rows("SELECT to_regclass('mine')::text AS name")).toEqual([{ name: 'mine' }]);
  await node.store.collect();
  expect(node.recorded).toMatchObject([[[{ table: 'memos', ids: ['a'] }], true]]);
});

it('leaves a table that is not its own untouched, and creates nothing', async () => {
  const { url, rows } = await freshDatabase();
  await rows('CREATE TABLE notes (mine text)');
  await expect(openNode(url)).rejects.toMatchObject({ code: 'migration_failed' });
  expect(await rows('SELECT tablename FROM pg_tables WHERE schemaname = current_schema()')).toEqual(
    [{ tablename: 'notes' }],
  );
});

it('refuses a database of a newer format, a missing schema and a wrong argument', async () => {
  const { url, rows, name } = await freshDatabase();
  await openNode(url);
  await rows('UPDATE _hf_store SET format = format + 1');
  await expect(openNode(url)).rejects.toMatchObject({ code: 'store_format' });
  await expect(openNode(url.replace(name, 'missing'))).rejects.toMatchObject({
    code: 'storage_unsupported',
  });
  for (const wrong of ['', 'app.db', undefined, null, {}, new pg.Client(url)]) {
    expect(() => postgresStore(wrong as string)).toThrow('needs a pg.Pool');
  }
});

it("works on an app's pool whatever its type parsers, and leaves it open", async () => {
  const { url } = await freshDatabase();
  const pool = new pg.Pool({
    connectionString: url,
    max: 1,
    types: { getTypeParser: () => () => 'mine' },
  });
  onTestFinished(() => pool.end());
  const node = await openNode(pool);
  await node.insert('notes', { id: 'a', votes: 3 });
  expect(await node.rows('notes')).toEqual([['a', null, 3]]);
  await node.store.close();
  expect((await pool.query('SELECT votes FROM notes')).rows).toEqual([{ votes: 'mine' }]);
  expect(pool.listenerCount('error')).toBe(0);
});

it('keeps a bounded number of prepared statements', async () => {
  const { store } = await openNode((await freshDatabase()).url);
  const [[prepared] = []] = await store.transaction(async (tx) => {
    for (let count = 1; count <= 320; count++) {
      await tx.select({ table: 'notes', select: Array(count).fill(field('id')) });
    }
    expect(await tx.select({ table: 'notes', select: [field('id')] })).toEqual([]);
    return tx.execute('SELECT count(*) FROM pg_prepared_statements');
  });
  expect(prepared).toBe(300);
});
