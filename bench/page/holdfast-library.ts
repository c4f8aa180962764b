import type { Database } from 'holdfast';
import type { Library } from './library.js';
import type { Project, Task } from './schema.js';

export type BenchDatabase = Database<{ projects: typeof Project; tasks: typeof Task }>;

/** `onRun` is called whenever a live query runs. */
export function holdfastLibrary(db: BenchDatabase, onRun?: () => void): Library {
  const between = (from: number, to: number) =>
    db.tasks.query().whereBetween('position', [from, to - 1]);
  return {
    insertProjects: (rows) => db.projects.createMany(rows),
    insertTasks: (rows) => db.tasks.createMany(rows),
    insertTask: (row) => db.tasks.create(row),
    find: (id) => db.tasks.findById(id),
    between: (from, to) => between(from, to).orderBy('position').get(),
    first: (count) => db.tasks.query().orderBy('position').limit(count).get(),
    async families(from, to) {
      const query = db.projects.query().where('id', '>=', from).where('id', '<', to);
      const projects = await query.orderBy('id').with('tasks').get();
      return projects.map((project) => ({ project, tasks: project.loaded.tasks }));
    },
    async sums() {
      const query = db.tasks.query().groupBy('status');
      const groups = await query.select('status', { total: { sum: 'amount' } }).get();
      return Object.fromEntries(groups.map(({ status, total }) => [status, total]));
    },
    setStatus: (from, to, status) => between(from, to).update({ status }),
    live: {
      watch: (projectId, onData) =>
        db.watch((live) => {
          onRun?.();
          return live.tasks.findAllBy('project_id', projectId);
        }, onData),
      setAmount: (id, amount) => db.tasks.update(id, { amount }),
    },
    close: () => db.close(),
  };
}
