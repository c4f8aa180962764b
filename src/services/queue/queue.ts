import { v7 } from 'uuid';
import { SchemaError, TransactionError } from '../../data/errors.js';
import { JOBS_TABLE } from '../../data/internal-tables.js';
import type { Cells } from '../../data/schema-data.js';
import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import { refuseLateWrite } from '../../orm/scope/refusing-session.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import type { Scope } from '../../orm/scope/scope.js';
import type { Job, JobPlacement, Queue } from '../events/listener-types.js';
import { all, equals, hasFailed, JOB_FORMAT, selectJobs, writeJob } from './job-rows.js';
import { encodePayload } from './payload.js';
import { QueueWorker } from './queue-worker.js';
import { dueIn, jobCallOf } from './run-job.js';

/** The longest timeout, in seconds: a day. */
const MAX_TIMEOUT = 86_400;
const UNTRIED = { attempts: 0, failures: 0, takeovers: 0 };

interface QueueState {
  /** Made for the first job, so that a database without jobs pays nothing. */
  worker?: QueueWorker;
  online: boolean;
  readonly uses: Map<object, Job>;
  /** Lets a test fake take a job, by returning true. */
  intercept?: ((scope: Scope, job: Job, payload: unknown, queue: string) => boolean) | undefined;
}

export const queueStateOf = /* @__PURE__ */ perDatabase<QueueState>(() => ({
  online: true,
  uses: new Map(),
}));

/** Jobs marked `online` wait while this is false, or while the browser says it is offline. */
export function setOnline(runtime: Runtime, online: boolean): void {
  const state = queueStateOf(runtime);
  if (state.online === online) return;
  state.online = online;
  if (!state.worker) return;
  state.worker.online = online;
  void state.worker.wake();
}

function queueName(name: unknown = 'default'): string {
  if (name && typeof name === 'string' && name !== '*') return name;
  throw new SchemaError('invalid_job', 'A queue is named by text other than "*", like "mail".');
}

function checkJob(runtime: Runtime, job: Job): void {
  const { name, handle, tries = 1, timeout = 1, delay, backoff } = Object(job) as Job;
  const sound = name && typeof name === 'string' && typeof handle === 'function';
  if (!(sound && tries >= 1 && timeout > 0 && timeout <= MAX_TIMEOUT)) {
    throw new SchemaError(
      'invalid_job',
      'A listener is a function, a class, or a job with a name, a handle function, at least one try and a timeout of at most a day.',
    );
  }
  queueName(job.queue);
  for (const seconds of [delay, backoff].flat()) dueIn(runtime, seconds);
}

export function registerJob(runtime: Runtime, job: Job): () => void {
  checkJob(runtime, job);
  const state = queueStateOf(runtime);
  state.worker ??= new QueueWorker(runtime);
  const { worker, uses } = state;
  if ((worker.jobs.get(job.name) ?? job) !== job) {
    throw new SchemaError('duplicate_job', `Another job is named "${job.name}". Rename one.`);
  }
  const use = {};
  uses.set(use, job);
  worker.jobs.set(job.name, job);
  worker.online = state.online;
  void worker.wake();
  return () => {
    if (uses.delete(use) && ![...uses.values()].includes(job)) worker.jobs.delete(job.name);
  };
}

/** Stores a job through `scope`, so that it commits or rolls back with the rest. */
export async function enqueue(
  scope: Scope,
  job: Job,
  payload: unknown,
  placement?: JobPlacement,
): Promise<void> {
  const { runtime } = scope;
  if (scope.refusing) refuseLateWrite();
  if (job.shouldQueue && !(await job.shouldQueue(payload, runtime.handleOf(scope)))) return;
  const row = {
    id: v7(),
    format: JOB_FORMAT,
    name: job.name,
    queue: queueName(placement?.queue ?? job.queue),
    payload: encodePayload(payload),
    user_id: scope.user?.id ?? null,
    origin: scope.origin,
    due_at: dueIn(runtime, placement?.delay ?? job.delay),
    ...UNTRIED,
  };
  if (queueStateOf(runtime).intercept?.(scope, job, payload, row.queue)) return;
  await scope.session.write({
    kind: 'insert',
    table: JOBS_TABLE,
    columns: Object.keys(row),
    rows: [Object.values(row)],
  });
}

export function queueOn(handle: Scoped): Queue {
  const { runtime } = scopeOf(handle);
  const state = queueStateOf(runtime);
  const change = async (id: string, set: Cells | null) =>
    void (await writeJob(scopeOf(handle).session, all(equals('id', id), hasFailed()), set));
  return {
    register: (job) => registerJob(runtime, job as Job),
    async push(job, payload, placement) {
      checkJob(runtime, job as Job);
      if (!state.worker?.jobs.has(job.name)) registerJob(runtime, job as Job);
      await enqueue(scopeOf(handle), job as Job, payload, placement);
    },
    async work() {
      const { unit, job } = scopeOf(handle);
      if (unit || runtime.booting || job?.running || jobCallOf(runtime).active) {
        throw new TransactionError(
          'queue_not_ready',
          'No job can run inside a transaction, a provider or another job. Call work() afterwards.',
        );
      }
      await state.worker?.wake();
    },
    async failed() {
      const rows = await selectJobs(scopeOf(handle).session, { where: hasFailed() });
      return rows.map(({ id, name, queue, attempts, error, failed_at }) => ({
        id,
        name,
        queue,
        attempts,
        error,
        failedAt: new Date(failed_at),
        retry: () =>
          change(id, { ...UNTRIED, due_at: dueIn(runtime), failed_at: null, error: null }),
        discard: () => change(id, null),
      }));
    },
  };
}
