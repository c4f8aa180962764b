import { postgresStore } from 'holdfast/server/postgres';
import { expect, it } from 'vitest';
import { newTask } from '../server/operations.js';
import { team } from '../server/team-server.js';
import { freshDatabase } from './fresh-database.js';
import { startRelay } from './relay.js';

async function relayed() {
  const relay = await startRelay((await freshDatabase()).url);
  return { relay, ...(await team({ store: postgresStore(relay.url) })) };
}

it('replaces connections that go silent, frees their locks, and lets a slow statement finish', async () => {
  const { relay, ann, bob, db } = await relayed();
  const other = await team({ store: postgresStore((await freshDatabase()).url) });
  const slow = other.db.raw`SELECT 1 AS done FROM pg_sleep(4.5)`;
  await Promise.all([ann.pull(), bob.pull(), ann.pull(), bob.pull()]);
  const cutOff = db.transaction(async (tx) => {
    await tx.tasks.update('t', { votes: 1 });
    relay.silence();
    const pulled = ann.post('pull', ann.pullFields());
    await tx.tasks.count().finally(async () => expect((await pulled).status).toBe(503));
  });
  await expect(cutOff).rejects.toMatchObject({
    code: 'storage_io',
    message: expect.stringContaining('silent'),
  });
  await db.tasks.query().where('id', 't').increment('votes', 10);
  expect(await ann.push([newTask('x')])).toEqual(['ok']);
  expect(await bob.row('tasks', 't')).toMatchObject({ votes: 10 });
  expect(await slow).toEqual([{ done: 1 }]);
  relay.close();
});

it('is not healthy while the database is silent', async () => {
  const { relay, ann } = await relayed();
  relay.silence(true);
  expect((await ann.request('health')).status).toBe(503);
  relay.close();
});
