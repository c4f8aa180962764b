import { column, PowerSyncDatabase, Schema, Table, WASQLiteVFS } from '@powersync/web';
import { exposeLibrary } from '../page/expose.js';
import { familiesOf } from '../page/library.js';
import { fieldsOf, type ProjectRow, type TaskRow } from '../page/rows.js';

const { text, integer } = column;
const TASKS = 'tasks (id, project_id, title, status, amount, position)';

const schema = new Schema({
  projects: new Table({ name: text }),
  tasks: new Table(
    { project_id: text, title: text, status: text, amount: integer, position: integer },
    { indexes: { project: ['project_id'], position: ['position'] } },
  ),
});

exposeLibrary(async () => {
  const db = new PowerSyncDatabase({
    schema,
    database: {
      dbFilename: 'bench.db',
      vfs: WASQLiteVFS.OPFSCoopSyncVFS,
      preparedStatementsCache: 64,
    },
  });
  await db.init();
  const tasks = (clauses: string, ...bindings: unknown[]) =>
    db.getAll<TaskRow>(`SELECT * FROM tasks ${clauses}`, bindings);
  const insert = (target: string, rows: unknown[][]) => {
    const cells = rows[0]!.map((_, index) => `value ->> ${index}`);
    const sql = `INSERT INTO ${target} SELECT ${cells} FROM json_each(?)`;
    return db.execute(sql, [JSON.stringify(rows)]);
  };
  return {
    insertProjects: (rows) => insert('projects (id, name)', rows.map(Object.values)),
    insertTasks: (rows) => insert(TASKS, rows.map(fieldsOf)),
    insertTask: (row) => db.execute(`INSERT INTO ${TASKS} VALUES (?,?,?,?,?,?)`, fieldsOf(row)),
    find: (id) => db.getOptional<TaskRow>('SELECT * FROM tasks WHERE id = ?', [id]),
    between: (from, to) =>
      tasks('WHERE position >= ? AND position < ? ORDER BY position', from, to),
    first: (count) => tasks('ORDER BY position LIMIT ?', count),
    async families(from, to) {
      const sql = 'SELECT * FROM projects WHERE id >= ? AND id < ? ORDER BY id';
      const projects = await db.getAll<ProjectRow>(sql, [from, to]);
      const ids = JSON.stringify(projects.map(({ id }) => id));
      return familiesOf(
        projects,
        await tasks('WHERE project_id IN (SELECT value FROM json_each(?))', ids),
      );
    },
    async sums() {
      const sql = 'SELECT status, sum(amount) AS total FROM tasks GROUP BY status';
      const groups = await db.getAll<{ status: string; total: number }>(sql);
      return Object.fromEntries(groups.map(({ status, total }) => [status, total]));
    },
    setStatus: (from, to, status) =>
      db.execute('UPDATE tasks SET status = ? WHERE position >= ? AND position < ?', [
        status,
        from,
        to,
      ]),
    live: {
      watch(projectId, onData) {
        const sql = 'SELECT * FROM tasks WHERE project_id = ?';
        // The default throttle would add 30 ms to every result.
        const watched = db
          .query<TaskRow>({ sql, parameters: [projectId] })
          .watch({ throttleMs: 0, reportFetching: false });
        watched.registerListener({ onData });
        return () => void watched.close();
      },
      setAmount: (id, amount) =>
        db.execute('UPDATE tasks SET amount = ? WHERE id = ?', [amount, id]),
    },
    close: () => db.close(),
  };
});
