import { Dexie, type EntityTable, liveQuery } from 'dexie';
import { exposeLibrary } from '../page/expose.js';
import type { ProjectRow, TaskRow } from '../page/rows.js';
import { sumsOf } from './sums.js';

exposeLibrary(async () => {
  const db = new Dexie('bench') as Dexie & {
    projects: EntityTable<ProjectRow, 'id'>;
    tasks: EntityTable<TaskRow, 'id'>;
  };
  db.version(1).stores({ projects: 'id', tasks: 'id, project_id, position' });
  await db.open();
  const between = (from: number, to: number) => db.tasks.where('position').between(from, to);
  const tasksOf = (id: string) => db.tasks.where('project_id').equals(id).toArray();
  return {
    insertProjects: (rows) => db.projects.bulkAdd(rows),
    insertTasks: (rows) => db.tasks.bulkAdd(rows),
    insertTask: (row) => db.tasks.add(row),
    find: (id) => db.tasks.get(id),
    between: (from, to) => between(from, to).toArray(),
    first: (count) => db.tasks.orderBy('position').limit(count).toArray(),
    // Parallel reads in one transaction are faster than anyOf(), which walks a cursor.
    families: (from, to) =>
      db.transaction('r', db.projects, db.tasks, async () => {
        const projects = await db.projects.where('id').between(from, to).toArray();
        const children = await Promise.all(projects.map(({ id }) => tasksOf(id)));
        return projects.map((project, index) => ({ project, tasks: children[index]! }));
      }),
    sums: async () => sumsOf(await db.tasks.toArray()),
    // This is faster than modify().
    setStatus: (from, to, status) =>
      db.transaction('rw', db.tasks, async () => {
        const tasks = await between(from, to).toArray();
        await db.tasks.bulkPut(tasks.map((task) => ({ ...task, status })));
      }),
    live: {
      watch(projectId, onData) {
        const subscription = liveQuery(() => tasksOf(projectId)).subscribe(onData);
        return () => subscription.unsubscribe();
      },
      setAmount: (id, amount) => db.tasks.update(id, { amount }),
    },
    close: async () => db.close(),
  };
});
