import type { Library } from './library.js';
import { liveWrites } from './live-writes.js';
import { checkAnswer, median, timed } from './measure.js';
import {
  CHILDREN,
  fieldsOf,
  PROJECTS,
  projectId,
  projectRow,
  range,
  scattered,
  TABLE_ROWS,
  taskId,
  taskRow,
} from './rows.js';

/**
 * Does one row's work, checks the answer against the generated rows, and gives the milliseconds.
 * Each `pass` touches other rows, so that no cache of results can answer.
 */
type Workload = (library: Library, pass: number) => Promise<number>;

const expected = (indexes: number[]) => indexes.map(taskRow).map(fieldsOf);

async function checkStored(library: Library, from: number, count: number): Promise<void> {
  const stored = await library.between(from, from + count);
  checkAnswer('the inserted rows', stored.map(fieldsOf), expected(range(from, count)));
}

export const workloads = {
  /** Five passes fill the table. The `read` passes check every row, after a reload. */
  async insert(library, pass) {
    if (pass === 0) await library.insertProjects(range(0, PROJECTS).map(projectRow));
    const rows = range(pass * 10_000, 10_000).map(taskRow);
    const [time] = await timed(() => library.insertTasks(rows));
    await checkStored(library, (pass + 1) * 10_000 - 50, 50);
    return time;
  },

  async find(library, pass) {
    const indexes = scattered(pass, 1000, TABLE_ROWS);
    const ids = indexes.map(taskId);
    const found: unknown[] = [];
    const [time] = await timed(async () => {
      for (const id of ids) found.push(fieldsOf((await library.find(id))!));
    });
    checkAnswer('the reads by id', found, expected(indexes));
    return time;
  },

  async eager(library, pass) {
    const first = pass * 100;
    const [time, found] = await timed(async () => {
      const families = await library.families(projectId(first), projectId(first + 100));
      return families.map(({ project, tasks }) => [project.name, tasks.map(fieldsOf)] as const);
    });
    const childrenOf = (project: number) => range(0, CHILDREN).map((n) => project + n * PROJECTS);
    checkAnswer(
      'the children',
      found.map(([name, tasks]) => [name, tasks.toSorted()]),
      range(first, 100).map((project) => [projectRow(project).name, expected(childrenOf(project))]),
    );
    return time;
  },

  async read(library, pass) {
    const from = pass * 10_000;
    const [time, found] = await timed(async () =>
      (await library.between(from, from + 10_000)).map(fieldsOf),
    );
    checkAnswer('the range', found, expected(range(from, 10_000)));
    return time;
  },

  async sum(library) {
    const [time, found] = await timed(() => library.sums());
    const groups = Map.groupBy(range(0, TABLE_ROWS).map(taskRow), (task) => task.status);
    const sums = [...groups].map(([status, tasks]) => [
      status,
      tasks.reduce((sum, task) => sum + task.amount, 0),
    ]);
    checkAnswer('the sums', Object.entries(found).toSorted(), sums.toSorted());
    return time;
  },

  async update(library, pass) {
    const from = 1 + pass * 10_000;
    const [time] = await timed(() => library.setStatus(from, from + 5000, 'archived'));
    const around = await library.between(from - 1, from + 5001);
    const changed = around.filter((task) => task.status === 'archived');
    checkAnswer(
      'the updated rows',
      changed.map((task) => task.position),
      range(from, 5000),
    );
    return time;
  },

  async create(library, pass) {
    const from = TABLE_ROWS + pass * 300;
    const rows = range(from, 300).map(taskRow);
    const [time] = await timed(async () => {
      for (const row of rows) await library.insertTask(row);
    });
    await checkStored(library, from, 300);
    return time;
  },

  live: async (library) => median(await liveWrites(library, 200, 9)),
} satisfies Record<string, Workload>;
