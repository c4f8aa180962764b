import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Database, ModelMap, Schema } from 'holdfast';
import { createSyncServer, type Store } from 'holdfast/server';
import { postgresStore } from 'holdfast/server/postgres';
import { sqliteStore } from 'holdfast/server/sqlite';
import { onTestFinished } from 'vitest';
import { createTestDevice } from '../../src/tools/testing/test-device.js';
import { freshDatabase } from '../postgres/fresh-database.js';

/** Opens the same stored data with a schema, after closing the database that had it open. */
export type Reopen = <M extends ModelMap>(schema: Schema<M>) => Promise<Database<M>>;

function oneAtATime(open: Reopen): Reopen {
  let last: { close(): Promise<void> } | undefined;
  onTestFinished(() => last?.close());
  return async (schema) => {
    await last?.close();
    const db = await open(schema);
    last = db;
    return db;
  };
}

function serving(store: Store): Reopen {
  return oneAtATime(
    async (schema) => (await createSyncServer({ schema, store, access: 'everyone' })).db,
  );
}

/** Each place where data outlives a handle. It starts empty, and goes when the test ends. */
export const places: [name: string, create: () => Promise<Reopen>][] = [
  [
    'a device',
    async () => {
      const device = await createTestDevice();
      onTestFinished(() => device.dispose());
      return oneAtATime((schema) => device.open({ schema }));
    },
  ],
  [
    'a SQLite server',
    async () => {
      const folder = mkdtempSync(join(tmpdir(), 'holdfast-'));
      onTestFinished(() => rmSync(folder, { recursive: true }));
      return serving(sqliteStore(join(folder, 'app.db')));
    },
  ],
  ['a PostgreSQL server', async () => serving(postgresStore((await freshDatabase()).url))],
];
