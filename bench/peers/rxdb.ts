import { createRxDatabase, type RxCollection, type RxJsonSchema } from 'rxdb';
import { getRxStorageDexie } from 'rxdb/plugins/storage-dexie';
import { exposeLibrary } from '../page/expose.js';
import { type ProjectRow, TABLE_ROWS, type TaskRow } from '../page/rows.js';
import { sumsOf } from './sums.js';

const key = { type: 'string', maxLength: 36 } as const;
const text = { type: 'string' } as const;
const integer = { type: 'integer', minimum: 0, maximum: 1_000_000, multipleOf: 1 } as const;

const projectSchema: RxJsonSchema<ProjectRow> = {
  version: 0,
  primaryKey: 'id',
  type: 'object',
  properties: { id: key, name: text },
  required: ['id', 'name'],
};

const taskSchema: RxJsonSchema<TaskRow> = {
  version: 0,
  primaryKey: 'id',
  type: 'object',
  properties: {
    id: key,
    project_id: key,
    title: text,
    status: text,
    amount: integer,
    position: integer,
  },
  required: ['id', 'project_id', 'title', 'status', 'amount', 'position'],
  indexes: ['project_id', 'position'],
};

// As RxDB advises for production, there is no dev-mode plugin and no schema validation.
exposeLibrary(async () => {
  const db = await createRxDatabase<{
    projects: RxCollection<ProjectRow>;
    tasks: RxCollection<TaskRow>;
  }>({ name: 'bench', storage: getRxStorageDexie(), eventReduce: true });
  await db.addCollections({ projects: { schema: projectSchema }, tasks: { schema: taskSchema } });
  const between = (from: number, to: number) =>
    db.tasks.find({ selector: { position: { $gte: from, $lt: to } }, sort: [{ position: 'asc' }] });
  const tasksOf = (id: string) => db.tasks.find({ selector: { project_id: id } });
  let limit = TABLE_ROWS * 2;
  return {
    insertProjects: (rows) => db.projects.bulkInsert(rows),
    insertTasks: (rows) => db.tasks.bulkInsert(rows),
    insertTask: (row) => db.tasks.insert(row),
    find: (id) => db.tasks.findOne(id).exec(),
    between: (from, to) => between(from, to).exec(),
    first: (count) => db.tasks.find({ sort: [{ position: 'asc' }], limit: count }).exec(),
    async families(from, to) {
      const projects = await db.projects.find({ selector: { id: { $gte: from, $lt: to } } }).exec();
      return Promise.all(
        projects.map(async (project) => ({ project, tasks: await tasksOf(project.id).exec() })),
      );
    },
    // A limit that is never reached makes this a new query, which the result cache cannot answer.
    sums: async () => sumsOf(await db.tasks.find({ limit: ++limit }).exec()),
    async setStatus(from, to, status) {
      const tasks = await between(from, to).exec();
      return db.tasks.bulkUpsert(tasks.map((task) => ({ ...task.toJSON(), status })));
    },
    live: {
      watch(projectId, onData) {
        const subscription = tasksOf(projectId).$.subscribe(onData);
        return () => subscription.unsubscribe();
      },
      setAmount: (id, amount) => db.tasks.findOne(id).patch({ amount }),
    },
    close: () => db.close(),
  };
});
