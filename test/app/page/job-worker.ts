import { type Job, openDatabase } from 'holdfast';
import { createTestClock } from '../../../src/tools/testing/test-clock.js';
import { type Models, schema, type Task, TaskDone } from '../app-schema.js';

/** Opens the database with a queued listener that leaves a note for each attempt. */
export async function openWorker(options: { tab: string; hangs?: boolean; realTime?: boolean }) {
  const clock = createTestClock(0);
  const job: Job<{ task: Task }, Models> = {
    name: 'upload',
    online: true,
    timeout: 10,
    async handle({ task }, db, { attempts }) {
      await db.notes.create({ text: `${task.title}: attempt ${attempts} in ${options.tab}` });
      if (options.hangs) await new Promise(() => {});
    },
  };
  const db = await openDatabase({
    name: 'app',
    schema,
    clock: options.realTime ? undefined : clock,
    providers: [{ boot: (db) => db.listen(TaskDone, job) }],
  });
  return {
    finish: (title: string) =>
      db.transaction(async (tx) => {
        await tx.dispatch(TaskDone, { task: await tx.tasks.create({ title }) });
      }),
    /** Moves this tab's clock, and waits for the jobs that are then due. */
    work(milliseconds = 0) {
      clock.advance(milliseconds);
      return db.$queue.work();
    },
    notes: () => db.notes.query().orderBy('text').pluck('text'),
    waiting: async () => (await db.raw`select id from _hf_jobs`).length,
  };
}
