import Sqlite from 'better-sqlite3';
import { afterAll, expect, it } from 'vitest';
import type { ColumnData, ColumnType, Row, TableData } from '../../src/data/schema-data.js';
import { planMigration } from '../../src/sql/migration/plan.js';
import {
  rewriteOperations,
  type StoredOperation,
  tablesToRefetch,
} from '../../src/sql/migration/rewrite.js';
import { sqliteConverter } from '../../src/sql/sqlite/convert.js';

function table(name: string, types: Record<string, ColumnType>, ...more: ColumnData[]): TableData {
  const columns = Object.entries({ id: 'text' as const, ...types }).map(([name, type]) => ({
    name,
    type,
    nullable: name !== 'id',
  }));
  const lists = { indexes: [], unique: [], search: [], identity: [], morphs: [] };
  return { name, columns: [...columns, ...more], ...lists, sync: true };
}

const upgrade = planMigration(
  {
    version: 1,
    migrations: [],
    tables: [
      table('tasks', { title: 'text', cost: 'integer', junk: 'text' }),
      table('old', {}),
      table('same', {}),
    ],
  },
  {
    version: 2,
    tables: [
      table(
        'issues',
        { summary: 'text', cost: 'bigint' },
        { name: 'done', type: 'boolean', nullable: false, default: 0 },
      ),
      table('same', {}),
      table('new', {}),
    ],
    migrations: [
      {
        version: 2,
        steps: [
          { kind: 'drop-table', table: 'old' },
          { kind: 'rename-table', from: 'tasks', to: 'issues' },
          { kind: 'rename-column', table: 'issues', from: 'title', to: 'summary' },
          { kind: 'drop-column', table: 'issues', column: 'junk' },
          { kind: 'map-values', table: 'issues', column: 'summary', pairs: [[null, 'None']] },
          {
            kind: 'convert-values',
            table: 'issues',
            column: 'cost',
            sqlite: 'value * value',
            postgres: '',
          },
        ],
      },
    ],
  },
)!;

const database = new Sqlite(':memory:');
afterAll(() => void database.close());
const convert = sqliteConverter({
  run: (sql) => database.prepare(sql).run().changes,
  all: (sql, bindings) => database.prepare(sql).raw().all(bindings) as Row[],
});
const rewrite = (...operations: StoredOperation[]) =>
  rewriteOperations(operations, upgrade, convert);

it('gives a pending insert the new names, values and fields', () => {
  const columns = ['id', 'title', 'cost', 'junk'];
  expect(
    rewrite({
      type: 'insert',
      table: 'tasks',
      columns,
      rows: [['a', null, 3, 'x']],
      overwrite: ['title', 'junk'],
    }),
  ).toEqual([
    {
      type: 'insert',
      table: 'issues',
      columns: ['id', 'summary', 'cost', 'done'],
      rows: [['a', 'None', '9', 0]],
      overwrite: ['summary'],
    },
  ]);
});

it("works out each row's amount anew for a pending increment of a converted field", () => {
  const rows = [
    ['a', [1], [2]],
    ['b', [2], [3]],
  ] as const;
  const update = { type: 'update', table: 'issues', columns: ['cost'] } as const;
  expect(rewrite({ ...update, table: 'tasks', rows, by: { cost: 1 } })).toEqual([
    { ...update, rows: [['a', ['1'], ['4']]], by: { cost: '3' } },
    { ...update, rows: [['b', ['4'], ['9']]], by: { cost: '5' } },
  ]);
});

it('drops only the operations that have no table or field left', () => {
  expect(
    rewrite(
      { type: 'delete', table: 'old', ids: ['a'] },
      { type: 'update', table: 'tasks', columns: ['junk'], rows: [['a', ['x'], ['y']]] },
      { type: 'delete', table: 'tasks', ids: ['b'] },
    ),
  ).toEqual([{ type: 'delete', table: 'issues', ids: ['b'] }]);
});

it('names the tables that are new or have gained a field, to be fetched again', () => {
  expect(tablesToRefetch(upgrade)).toEqual(['issues', 'new']);
});
