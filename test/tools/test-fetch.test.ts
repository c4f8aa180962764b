import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { defineSchema, model } from '../../src/index.js';
import { createSyncServer } from '../../src/server/index.js';
import { sqliteStore } from '../../src/server/stores/sqlite.js';
import { createTestDatabase } from '../../src/tools/testing/create-test-database.js';
import type { TestFetch } from '../../src/tools/testing/test-fetch.js';

class Note extends model('notes', { text: z.string() }) {}
const schema = defineSchema({ version: 1, models: { notes: Note } });

type Serve = (request: Request) => Promise<Response>;

it.each<[string, (serve: Serve) => TestFetch]>([
  ['takes the request', (serve) => serve],
  ['takes a URL and options', (serve) => (url, init) => serve(new Request(String(url), init))],
  [
    'sends each request twice',
    (serve) => async (input, init) => {
      await serve(new Request(input, init));
      return serve(new Request(input, init));
    },
  ],
])('syncs small and compressed bodies through a fetch that %s', async (_, write) => {
  const server = await createSyncServer({
    schema,
    store: sqliteStore(':memory:'),
    access: 'everyone',
  });
  const db = await createTestDatabase({
    schema,
    sync: { auto: false, fetch: write(server.fetch) },
  });
  onTestFinished(() => db.close().then(() => server.close()));
  for (const length of [1, 20_000]) {
    await db.notes.create({ text: 'x'.repeat(length) });
    await db.sync.now();
  }
  expect(await server.db.notes.count()).toBe(2);
});
