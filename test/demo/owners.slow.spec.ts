import { expect, test } from '@playwright/test';
import { postgresStore } from 'holdfast/server/postgres';
import { createTestDatabase } from 'holdfast/testing';
import { Membership } from '../../demo/domain/projects/project.js';
import { schema } from '../../demo/domain/schema.js';
import { createTrackerServer } from '../../demo/server/tracker-server.js';
import { startCluster } from '../postgres/cluster.js';

test('on PostgreSQL, two owners who remove each other at once leave one owner', async () => {
  const cluster = await startCluster();
  const server = await createTrackerServer(postgresStore(cluster.url));
  const removal = async (user: string, other: string) => {
    const sync = { fetch: server.fetch, auto: false, headers: { 'x-demo-user': user } };
    const db = await createTestDatabase({ schema, user, sync });
    await db.sync.now();
    await db.memberships.deleteWhere({ user_id: other });
    return db;
  };
  try {
    const project = await server.db.projects.create({ name: 'Shared', creator_id: 'user-a' });
    await project.memberships().create({ user_id: 'user-b', role: 'owner' });
    const devices = [await removal('user-a', 'user-b'), await removal('user-b', 'user-a')];

    // Holds the first removal open until the second has either passed its policy or is kept waiting.
    let allowed = 0;
    const overlap = async () =>
      allowed > 1 || (await server.db.raw`select 1 from pg_locks where not granted`).length > 0;
    server.db.observe(Membership, {
      pushed: true,
      async deleting() {
        allowed++;
        await expect.poll(overlap).toBe(true);
      },
    });
    await Promise.all(devices.map((db) => db.sync.now()));
    await Promise.all(devices.map((db) => db.close()));
    expect(await server.db.memberships.pluck('role')).toEqual(['owner']);
  } finally {
    await server.close();
    await cluster.dispose();
  }
});
