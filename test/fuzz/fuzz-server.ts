import assert from 'node:assert/strict';
import type { ModelClass } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { access, models, schema } from '../server/team-schema.js';

/** A server with a Durable Object's memory for requests, whose every answer is checked. */
export async function openFuzzServer() {
  const errors: unknown[] = [];
  const server = await createSyncServer({
    schema,
    access,
    store: sqliteStore(':memory:'),
    limits: { requestMemory: 64 * 2 ** 20, requestsPerMinute: Number.POSITIVE_INFINITY },
    onError: (error) => errors.push(error),
  });
  const { db } = server;
  const anyone = { create: () => true, update: () => true, delete: () => true };
  for (const Class of Object.values<ModelClass>(models)) db.policy(Class, anyone);
  await db.projects.createMany([
    { id: 'a', name: 'Ours' },
    { id: 'z', name: 'CLASSIFIED' },
  ]);
  await db.members.create({ project_id: 'a', user_id: 'ann' });
  await db.tasks.create({ id: 't', project_id: 'a', title: 'First' });

  async function post(route: string, body: BodyInit, encoding = 'identity'): Promise<string> {
    const headers = {
      'content-type': 'application/json',
      'content-encoding': encoding,
      'x-user': 'ann',
    };
    const url = `http://localhost/sync/${route}`;
    const response = await server.fetch(new Request(url, { method: 'POST', headers, body }));
    const text = await response.text();
    assert.deepEqual(errors, []);
    assert([200, 400, 403, 409, 413].includes(response.status), `${response.status} ${text}`);
    assert(!text.includes('CLASSIFIED'), text);
    assert(text.length < 1_000_000, `The answer has ${text.length} characters`);
    return text;
  }
  return { post, close: () => server.close() };
}
