import type { Database, DatabaseOptions, ModelMap } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestClock, createTestDatabase } from 'holdfast/testing';
import { onTestFinished } from 'vitest';
import { type Models, schema } from './app-schema.js';

type Opener = <M extends ModelMap>(options: DatabaseOptions<M>) => Promise<Database<M>>;

function backend(name: string, origin: string, opener: Opener) {
  async function openSchema<M extends ModelMap>(options: DatabaseOptions<M>) {
    const errors: unknown[] = [];
    const clock = createTestClock('2030-01-01T00:00:00Z');
    const db = await opener({ clock, onError: (error) => errors.push(error), ...options });
    return { db, clock, errors };
  }
  const open = (options?: Partial<DatabaseOptions<Models>>) => openSchema({ schema, ...options });
  return { name, origin, open, openSchema };
}

/** The two places where the app layer has to behave alike. Each test's database closes with it. */
export const backends = [
  backend('the page', 'local', async (options) => {
    const db = await createTestDatabase(options);
    onTestFinished(() => db.close());
    return db;
  }),
  backend('the server', 'server', async (options) => {
    const store = sqliteStore(':memory:');
    const server = await createSyncServer({ ...options, store, access: 'everyone' });
    onTestFinished(() => server.close());
    return server.db;
  }),
];

/** A promise that the test settles. */
export function latch(): { opened: Promise<void>; open: () => void } {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}

/** Runs `work` in a transaction, and then rolls that back. */
export async function rolledBack<Tx>(
  db: { transaction(work: (tx: Tx) => Promise<void>): Promise<void> },
  work: (tx: Tx) => unknown,
): Promise<void> {
  const undo = new Error('undo');
  await db
    .transaction(async (tx) => {
      await work(tx);
      throw undo;
    })
    .catch((error) => {
      if (error !== undo) throw error;
    });
}
