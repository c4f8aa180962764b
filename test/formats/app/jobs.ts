import type { Handle } from 'holdfast';
import { EVERY_KIND, type Note } from '../notebook.js';
import { asJson, type Models } from './schema.js';

/** Beside a model, the payload of each job holds one value of every type that a payload may. */
const JOB_VALUES = { ...EVERY_KIND, map: new Map([['a', 1]]), set: new Set([2]) };

/** Leaves one job failed, and one waiting until `runJobs` registers its name. */
export async function queueJobs(db: Handle<Models>): Promise<void> {
  const payload = { note: await db.notes.findOrFail('kinds'), values: JOB_VALUES };
  const waiting = { name: 'waiting', handle() {} };
  const failing = {
    name: 'failing',
    handle: () => Promise.reject(new Error('Out of paper')),
    failed() {},
  };
  await db.transaction(async (tx) => {
    const forget = tx.$queue.register(waiting);
    await tx.$queue.push(waiting, payload);
    forget();
  });
  const forget = db.$queue.register(failing);
  await db.$queue.push(failing, payload);
  await db.$queue.work();
  forget();
}

/** Runs what `queueJobs` left, and tells what had failed and what each job was given. */
export async function runJobs(db: Handle<Models>): Promise<unknown> {
  const ran: Record<string, unknown[]> = {};
  const failed = await db.$queue.failed();
  for (const name of ['waiting', 'failing']) {
    db.$queue.register<{ note: Note; values: unknown }>({
      name,
      handle({ note, values }) {
        ran[name] = [...(ran[name] ?? []), { title: note.title, values }];
      },
    });
  }
  for (const job of failed) await job.retry();
  await db.$queue.work();
  return asJson({ failed: failed.map(({ name, error }) => `${name}: ${error}`), ran });
}
