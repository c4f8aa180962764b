import Sqlite from 'better-sqlite3';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { sqliteCompiler } from '../../src/sql/sqlite/compiler.js';
import { createTable } from '../../src/sql/sqlite/ddl.js';
import { fitBindings } from '../../src/sql/sqlite/fit-bindings.js';
import { backends } from './connections.js';
import { rows, schema, selects } from './generated-trees.js';

const [data] = schema.tables;
const columns = data!.columns.map(({ name }) => name);
const fill = { kind: 'insert', table: 'group', columns, rows } as const;
const numRuns = Number(process.env.SQL_RUNS ?? 400);

it('gives the same rows on every database for generated selects over every type', async () => {
  const connections = await Promise.all(backends.map(([, open]) => open(schema)));
  for (const connection of connections) await connection.write(fill);
  let answered = 0;
  await fc.assert(
    fc.asyncProperty(selects, async (tree) => {
      const [first, ...others] = await Promise.all(connections.map((each) => each.select(tree)));
      expect(others).toEqual([first, first, first]);
      if (first?.length) answered++;
    }),
    { seed: 3, numRuns },
  );
  expect(answered).toBeGreaterThan(numRuns / 2);
});

it('gives the same rows when values are written into the SQL to fit a limit on bindings', () => {
  const database = new Sqlite(':memory:').exec(createTable(data!));
  const compiler = sqliteCompiler(schema);
  const insert = compiler.write(fill);
  database.prepare(insert.sql).run(insert.bindings);
  fc.assert(
    fc.property(selects, (tree) => {
      const whole = compiler.select(tree);
      const fitted = fitBindings(whole.sql, whole.bindings, 1);
      expect(fitted.bindings.length).toBeLessThanOrEqual(1);
      expect(database.prepare(fitted.sql).all(fitted.bindings)).toEqual(
        database.prepare(whole.sql).all(whole.bindings),
      );
    }),
    { seed: 4, numRuns: 200 },
  );
  database.close();
});
