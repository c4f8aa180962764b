import { wrap } from 'comlink';
import { exposeLibrary } from './expose.js';
import type { Floor } from './floor-worker.js';
import { familiesOf } from './library.js';
import { fieldsOf, type TaskRow } from './rows.js';

const COLUMNS = 'id, project_id, title, status, amount, position';

type Cells = [string, string, string, string, number, number];

exposeLibrary(async () => {
  const worker = new Worker(new URL('./floor-worker.ts', import.meta.url), { type: 'module' });
  const floor = wrap<Floor>(worker);
  await floor.open();
  const run = (sql: string, ...bindings: (string | number)[]) => floor.run(sql, bindings);
  const insert = (table: string, rows: unknown[][]) => {
    const cells = rows[0]!.map((_, index) => `value ->> ${index}`);
    return run(`INSERT INTO ${table} SELECT ${cells} FROM jsonb_each(?)`, JSON.stringify(rows));
  };
  async function tasks(clauses: string, ...bindings: (string | number)[]): Promise<TaskRow[]> {
    const sql = `SELECT json_group_array(json_array(${COLUMNS})) FROM (SELECT * FROM tasks ${clauses})`;
    const rows: Cells[] = JSON.parse(await run(sql, ...bindings));
    return rows.map(([id, project_id, title, status, amount, position]) => {
      return { id, project_id, title, status, amount, position };
    });
  }
  const tasksOf = (projectId: string) => tasks('WHERE project_id = ?', projectId);
  const watchers = new Map<string, (rows: readonly TaskRow[]) => void>();
  return {
    insertProjects: (rows) => insert('projects', rows.map(Object.values)),
    insertTasks: (rows) => insert('tasks', rows.map(fieldsOf)),
    insertTask: (row) =>
      run('INSERT INTO tasks VALUES (?, ?, ?, ?, ?, ?)', ...(fieldsOf(row) as Cells)),
    find: async (id) => (await tasks('WHERE id = ?', id))[0],
    between: (from, to) =>
      tasks('WHERE position >= ? AND position < ? ORDER BY position', from, to),
    first: (count) => tasks('ORDER BY position LIMIT ?', count),
    async families(from, to) {
      const sql = `SELECT json_group_array(json_object('id', id, 'name', name))
        FROM (SELECT * FROM projects WHERE id >= ? AND id < ? ORDER BY id)`;
      const projects: { id: string; name: string }[] = JSON.parse(await run(sql, from, to));
      const ids = JSON.stringify(projects.map(({ id }) => id));
      return familiesOf(
        projects,
        await tasks('WHERE project_id IN (SELECT value FROM json_each(?))', ids),
      );
    },
    sums: async () =>
      JSON.parse(
        await run(`SELECT json_group_object(status, total)
          FROM (SELECT status, sum(amount) AS total FROM tasks GROUP BY status)`),
      ),
    setStatus: (from, to, status) =>
      run('UPDATE tasks SET status = ? WHERE position >= ? AND position < ?', status, from, to),
    // No tracking: the write names the one list that it changed, which is then read again.
    live: {
      watch(projectId, onData) {
        watchers.set(projectId, onData);
        void tasksOf(projectId).then(onData);
        return () => void watchers.delete(projectId);
      },
      async setAmount(id, amount) {
        const sql = 'UPDATE tasks SET amount = ? WHERE id = ? RETURNING project_id';
        const projectId = await run(sql, amount, id);
        watchers.get(projectId)?.(await tasksOf(projectId));
      },
    },
    close: () => floor.close().then(() => worker.terminate()),
  };
});
