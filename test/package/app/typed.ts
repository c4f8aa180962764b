// Compiled with `declaration`, as in a package of shared models: each inferred type needs a name.
import {
  cached,
  defineEvent,
  defineSchema,
  field,
  filterableRepository,
  mixin,
  model,
  openDatabase,
  pivot,
  repository,
  resource,
  token,
} from 'holdfast';
import { createHooks } from 'holdfast/react';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestDatabase, createTestServer, defineFactory } from 'holdfast/testing';
import { z } from 'zod';

export class Project extends model('projects', { name: z.string() }) {
  tasks() {
    return this.hasMany(Task);
  }
  lead() {
    return this.hasOne(Task);
  }
  steps() {
    return this.hasManyThrough(Step, Task);
  }
  firstStep() {
    return this.hasOneThrough(Step, Task);
  }
}
export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects'),
    votes: z.int(),
    budget: field.decimal(2).nullable(),
    meta: z.object({ tags: z.array(z.string()) }).default({ tags: [] }),
  },
  { softDeletes: true, scopes: { popular: (query) => query.where('votes', '>', 9) } },
) {
  project() {
    return this.belongsTo(Project);
  }
  labels() {
    return this.belongsToMany(Label, LabelTask);
  }
  comments() {
    return this.morphMany(Comment, 'commentable');
  }
}
export class Step extends model('steps', { task_id: field.ref('tasks') }) {}
export class Label extends model('labels', { name: z.string() }, { identity: ['name'] }) {}
export class LabelTask extends pivot('label_task', {
  label_id: field.ref('labels'),
  task_id: field.ref('tasks'),
}) {}
export class Comment extends model('comments', { ...field.morph('commentable') }) {
  commentable() {
    return this.morphTo('commentable', [Task, Project]);
  }
}
export const schema = defineSchema({
  version: 1,
  models: {
    projects: Project,
    tasks: Task,
    steps: Step,
    labels: Label,
    labelTask: LabelTask,
    comments: Comment,
  },
});

export class TaskRepository extends repository(Task) {
  popular() {
    return this.query().where('votes', '>', 9);
  }
  withParts() {
    return this.query().with('project', 'labels').withCount('comments').get();
  }
  ids() {
    return this.query().select('id', 'votes').get();
  }
  totals() {
    return this.query().groupBy('project_id');
  }
  page() {
    return this.query().paginate(1);
  }
}
export class Tasks extends filterableRepository(Task, { filters: ['votes'] }) {}
export const TaskResource = resource((task: Task) => ({ votes: task.votes }));
export const TaskDone = defineEvent<{ task: Task }>('task.done');
export const Archivable = mixin(
  { archived: z.boolean().default(false) },
  (Base) =>
    class extends Base {
      archive() {
        return this.update({ archived: true });
      }
    },
);
export class Scan extends Archivable(
  model('scans', { ...Archivable.fields, bytes: field.bytes(), pages: z.int().catch(1) }),
) {}
export const scans = await createTestServer({
  schema: defineSchema({ version: 1, models: { scans: Scan } }),
});
export async function upload(bytes: Uint8Array) {
  const scan = await (await scans.connect({ user: 'ann' })).scans.create({ bytes });
  scan.bytes = bytes;
  return new Blob([scan.bytes]);
}
export const CLOCK = token<Date>('clock');
export const projects = defineFactory(Project, () => ({ name: 'Launch' }));
export const hooks = createHooks(schema);
export const { useLiveQuery, useModel, useMutation, useSyncStatus } = hooks;
export const db = await openDatabase({ name: 'app', schema });
export const labels = cached(db.labels);
export const test = await createTestDatabase({ schema });
export const store = sqliteStore('a.db');
export const server = await createSyncServer({ schema, store, access: 'everyone' });

export const [task] = await db.tasks.query().with('project').get();
export const name: string | undefined = task?.loaded.project?.name;
export const changes = task?.labels().sync([]);
// @ts-expect-error A vote is a number.
await test.tasks.create({ project_id: 'p', votes: 'many' });
// @ts-expect-error There is no such relation.
server.db.tasks.query().with('owner');
// @ts-expect-error There is no such column.
useLiveQuery((db) => db.projects.query().where('title', 'x').get());
