import { defineSchema, field, model, openDatabase } from 'holdfast';
import { createHooks } from 'holdfast/react';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestDatabase } from 'holdfast/testing';
import { z } from 'zod';

export class Project extends model('projects', { name: z.string() }) {
  tasks() {
    return this.hasMany(Task);
  }
}
export class Task extends model('tasks', { project_id: field.ref('projects'), votes: z.int() }) {
  project() {
    return this.belongsTo(Project);
  }
}
export const schema = defineSchema({ version: 1, models: { projects: Project, tasks: Task } });
export const { useLiveQuery } = createHooks(schema);
export const db = await openDatabase({ name: 'app', schema });

const test = await createTestDatabase({ schema });
const server = await createSyncServer({ schema, store: sqliteStore('a.db'), access: 'everyone' });
const [task] = await db.tasks.query().with('project').get();
export const name: string | undefined = task?.loaded.project?.name;
// @ts-expect-error A vote is a number.
await test.tasks.create({ project_id: 'p', votes: 'many' });
// @ts-expect-error There is no such relation.
server.db.tasks.query().with('owner');
// @ts-expect-error There is no such column.
useLiveQuery((db) => db.projects.query().where('title', 'x').get());
