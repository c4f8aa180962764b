import { onTestFinished } from 'vitest';
import { engineConnection } from '../../src/client/engine-connection.js';
import type { Connection } from '../../src/data/connection.js';
import type { Condition, RawValue } from '../../src/data/query-tree.js';
import type { Cells, SchemaData, TableData } from '../../src/data/schema-data.js';
import type { Store, StoreConnection, StoreOptions } from '../../src/server/core/store.js';
import { postgresStore } from '../../src/server/stores/postgres.js';
import { sqliteStore } from '../../src/server/stores/sqlite.js';
import { inProcessLink } from '../../src/tools/testing/in-process-link.js';
import { createService } from '../../worker/service/service.js';
import { newFile, sqlite } from '../engine/engine.fixture.js';
import { freshDatabase } from '../postgres/fresh-database.js';
import { edgeConnection } from './edge-connection.js';

export { column, table } from '../engine/engine.fixture.js';

export function schemaOf(...tables: TableData[]): SchemaData {
  return { version: 1, migrations: [], tables };
}

/** A store with no server around it. It closes when the test ends. */
export async function openStore(
  store: Store,
  options: Pick<StoreOptions, 'schema'> & Partial<StoreOptions>,
): Promise<StoreConnection> {
  const connection = await store.open({
    idleTimeout: 5000,
    beforeCommit: async () => () => {},
    onMessage() {},
    report() {},
    ...options,
  });
  onTestFinished(() => connection.close());
  return connection;
}

async function openEngine(schema: SchemaData): Promise<Connection> {
  const service = await createService({ sqlite, file: newFile(), schema, idleTimeout: 5000 });
  const connection = engineConnection(inProcessLink(service, 'page', () => service.close()));
  onTestFinished(() => connection.close());
  return connection;
}

/** Each database that the SQL is compiled for, and a way to open an empty one. */
export const backends: [name: string, open: (schema: SchemaData) => Promise<Connection>][] = [
  ['SQLite-WASM', openEngine],
  ['a Durable Object', edgeConnection],
  ['better-sqlite3', (schema) => openStore(sqliteStore(':memory:'), { schema })],
  [
    'PostgreSQL',
    async (schema) => openStore(postgresStore((await freshDatabase()).url), { schema }),
  ],
];

/** Those that a test reaches directly, and so can hold a transaction on, or hand any value. */
export const nearBackends = backends.filter(([, open]) => open !== edgeConnection);

export const field = (name: string) => ({ kind: 'column', name }) as const;

export function is(name: string, value: string | number): Condition {
  return { kind: 'compare', left: field(name), op: '=', value };
}

/** Short ways to use a connection or a transaction. */
export function shortcuts(session: Pick<Connection, 'select' | 'write' | 'raw'>) {
  const orderBy = [{ by: field('id'), descending: false }];
  return {
    insert: (table: string, ...rows: Cells[]) =>
      session.write({
        kind: 'insert',
        table,
        columns: Object.keys(rows[0]!),
        rows: rows.map(Object.values),
      }),
    update: (table: string, id: string, set: Cells) =>
      session.write({ kind: 'update', table, where: is('id', id), set }),
    remove: (table: string, id: string) =>
      session.write({ kind: 'delete', table, where: is('id', id) }),
    rows: (table: string) => session.select({ table, orderBy }),
    ids: async (table: string, where?: Condition, search?: string) =>
      (await session.select({ table, select: [field('id')], where, search, orderBy })).flat(),
    raw: async (strings: readonly string[], ...values: RawValue[]) =>
      (await session.raw({ strings: [...strings], values })).rows,
  };
}
