import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestDatabase } from 'holdfast/testing';
import { onTestFinished } from 'vitest';
import { conflictsProvider } from '../../demo/domain/conflicts/conflicts-provider.js';
import { type Db, schema } from '../../demo/domain/schema.js';
import { trackerProvider } from '../../demo/domain/tracker-provider.js';
import { seed } from '../../demo/server/seed.js';
import { createTrackerServer } from '../../demo/server/tracker-server.js';

export const OWNER = 'user-a';
export const EDITOR = 'user-b';
export const VIEWER = 'user-c';

/** The real server with its seed, and a private project of the owner's besides. */
export async function startTracker() {
  const server = await createTrackerServer(sqliteStore(':memory:'));
  onTestFinished(() => server.close());
  await seed(server.db);
  const website = await server.db.projects.query().firstOrFail();
  const task = await server.db.tasks.query().where('title', 'Add a dark theme').firstOrFail();
  const secret = await server.db.projects.create({ name: 'Secret', creator_id: OWNER });
  const secretTask = await server.db.tasks.create({ project_id: secret.id, title: 'Hidden' });

  async function device(user: string) {
    const db = await createTestDatabase({
      schema,
      user,
      providers: [trackerProvider, conflictsProvider],
      sync: { fetch: server.fetch, auto: false, headers: { 'x-demo-user': user } },
    });
    onTestFinished(() => db.close());
    await db.sync.now();
    return db;
  }

  /** Pushes a write that no page would offer, and gives the server's reason if it refuses. */
  async function attempt(user: string, write: (db: Db) => unknown) {
    const db = await device(user);
    await db.withoutEvents(write);
    await db.sync.now();
    const [refused] = await db.sync.rejected();
    return refused?.reason.code ?? 'accepted';
  }

  return { server, website, task, secret, secretTask, device, attempt };
}
