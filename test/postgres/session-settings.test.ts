import { defineSchema, field, model } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { postgresStore } from 'holdfast/server/postgres';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { WireClient } from '../server/wire-client.js';
import { freshDatabase } from './fresh-database.js';

const shape = { size: z.number(), note: z.string().nullable(), at: z.date(), data: field.bytes() };
const schema = defineSchema({ version: 1, models: { readings: model('readings', shape) } });
const row = {
  size: 0.1 + 0.2,
  at: new Date('2030-01-02T03:04:05Z'),
  data: new Uint8Array([0, 92]),
};

it.each([
  ['extra_float_digits', '0'],
  ['array_nulls', 'off'],
  ['DateStyle', 'German, DMY'],
  ['client_encoding', 'LATIN1'],
  ['standard_conforming_strings', 'off'],
  ['synchronous_commit', 'off'],
  ['session_replication_role', 'replica'],
  ['search_path', 'pg_catalog'],
])('gives exact results on a session with %s = %s, and leaves it so', async (name, value) => {
  const pool = new pg.Pool({ connectionString: (await freshDatabase()).url, max: 1 });
  onTestFinished(() => pool.end());
  const server = await createSyncServer({ schema, store: postgresStore(pool), access: 'everyone' });
  onTestFinished(() => server.close());
  await pool.query('SELECT set_config($1, $2, false)', [name, value]);
  const { db } = server;
  const rows = [
    { ...row, id: 'a', note: 'é😀' },
    { ...row, id: 'b', note: null },
  ];
  await db.readings.createMany(rows);
  expect(await db.readings.query().orderBy('id').get()).toMatchObject(rows);
  expect(await new WireClient(server.fetch, 'ann').row('readings', 'a')).toMatchObject({
    size: row.size,
    note: 'é😀',
  });
  expect(
    await db.raw`SELECT size, at, data, length(note) AS letters, length('\\n') AS literal,
      current_setting('synchronous_commit') AS durable FROM readings WHERE id = 'a'`,
  ).toEqual([{ ...row, letters: 2, literal: 2, durable: 'on' }]);
  expect((await pool.query('SELECT current_setting($1) AS value', [name])).rows).toEqual([
    { value },
  ]);
});
