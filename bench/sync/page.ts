import { openDatabase } from 'holdfast';
import { expose } from '../page/expose.js';
import { longTasks } from '../page/long-tasks.js';
import { checkAnswer, timed } from '../page/measure.js';
import { fieldsOf, range, taskId, taskRow } from '../page/rows.js';
import { schema } from '../page/schema.js';

const open = () => openDatabase({ name: 'bench', schema, sync: { url: '/sync', auto: false } });

const commands = {
  /** Creates the rows in one transaction, and with `push` sends them to the server. */
  async create(count: number, push: boolean): Promise<number> {
    const db = await open();
    const rows = range(0, count).map(taskRow);
    const [time] = await timed(() => db.tasks.createMany(rows));
    if (push) await db.sync.now();
    return time;
  },

  /** Pulls them into an empty database, while a live count and the status are watched. */
  async pull(count: number): Promise<{ time: number; longTasks: number[] }> {
    const db = await open();
    db.watch(
      (live) => live.tasks.count(),
      () => {},
    );
    db.sync.watchStatus(() => {});
    let time = Number.NaN;
    const durations = await longTasks(async () => {
      [time] = await timed(() => db.sync.now());
    });
    checkAnswer('the rows pulled', await db.tasks.count(), count);
    const last = await db.tasks.findByIdOrFail(taskId(count - 1));
    checkAnswer('the last row', fieldsOf(last), fieldsOf(taskRow(count - 1)));
    return { time, longTasks: durations };
  },
};

export type SyncCommands = typeof commands;

expose(commands);
