// What every page of the manual has in scope.
import { deepStrictEqual } from 'node:assert';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestDatabase } from 'holdfast/testing';
import { schema } from './sample-schema.js';

export { defineSchema, field, model, pivot } from 'holdfast';
export { z } from 'zod';
export * from './sample-schema.js';

const server = await createSyncServer({
  schema,
  store: sqliteStore(':memory:'),
  access: 'everyone',
});

export const db = await createTestDatabase({
  schema,
  sync: {
    url: 'http://localhost/sync',
    auto: false,
    fetch: (...request: ConstructorParameters<typeof Request>) =>
      server.fetch(new Request(...request)),
  },
});
export const project = await db.projects.create({ name: 'Launch' });
export const task = await project.tasks().create({ title: 'Write the manual' });
export const label = await db.labels.create({ project_id: project.id, name: 'docs' });

/** Stands for a `// => value` comment. */
export const $expect: (actual: unknown, expected: unknown) => void = deepStrictEqual;
