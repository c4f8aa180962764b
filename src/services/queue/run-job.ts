import { messageOf } from '../../data/error-data.js';
import { LimitError, ModelNotFoundError, SchemaError } from '../../data/errors.js';
import type { Cells } from '../../data/schema-data.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import { deriveScope, type Scope } from '../../orm/scope/scope.js';
import { callHandler } from '../container/call-handler.js';
import type { Attempt, Job } from '../events/listener-types.js';
import { all, equals, JOB_FORMAT, type JobRow, writeJob } from './job-rows.js';
import { decodePayload } from './payload.js';

/** A job that takes its worker down every time must not do so for ever. */
const MAX_TAKEOVERS = 10;

/** In milliseconds. */
export const timeoutOf = (job: Job): number => (job.timeout ?? 60) * 1000;

/** The time `seconds` from now, as a cell. */
export function dueIn(runtime: Runtime, seconds = 0): number {
  const due = Math.ceil(runtime.clock.now() + seconds * 1000);
  if (seconds >= 0 && Number.isSafeInteger(due)) return due;
  throw new SchemaError('invalid_job', `A delay is a number of seconds, not ${seconds}.`);
}

/** Whether a job's code is on the call stack, where it may be using `db` and not its own handle. */
export const jobCallOf = /* @__PURE__ */ perDatabase(() => ({ active: false }));

function asJobCall<T>(runtime: Runtime, call: () => T): T {
  const state = jobCallOf(runtime);
  state.active = true;
  try {
    return call();
  } finally {
    state.active = false;
  }
}

/** Runs one claimed job and stores the outcome. Aborting `control` gives the job back unspent. */
export async function runJob(
  runtime: Runtime,
  job: Job,
  row: JobRow,
  control: AbortController,
): Promise<void> {
  const run = { running: true };
  const { root } = runtime;
  const user = row.user_id === root.user?.id ? root.user : row.user_id && { id: row.user_id };
  const scope = deriveScope(root, { user: user || null, origin: row.origin, job: run });
  try {
    await attemptJob(scope, job, row, control);
  } finally {
    run.running = false;
  }
}

async function attemptJob(
  scope: Scope,
  job: Job,
  row: JobRow,
  control: AbortController,
): Promise<void> {
  const { runtime } = scope;
  const { root, clock } = runtime;
  const { signal } = control;
  const mine = all(equals('id', row.id), equals('lease', row.lease as string));
  const settle = (set: Cells | null) =>
    writeJob(root.session, mine, set && { ...set, lease: null });

  let outcome: Cells | null = null;
  let loaded: { payload: unknown } | undefined;
  const attempt: Attempt = {
    id: row.id,
    attempts: row.attempts,
    signal,
    release(delay) {
      outcome = { due_at: dueIn(runtime, delay) };
    },
  };
  const run = async () => {
    if (row.format > JOB_FORMAT) {
      throw new SchemaError(
        'newer_format',
        'A newer Holdfast stored this job. Update, then retry.',
      );
    }
    loaded = { payload: await decodePayload(scope, row.payload) };
    if (row.takeovers >= MAX_TAKEOVERS) {
      throw new LimitError('job_abandoned', `The job's worker died ${MAX_TAKEOVERS} times.`);
    }
    signal.throwIfAborted();
    const { payload } = loaded;
    await asJobCall(runtime, () => callHandler(scope, job.handle, payload, attempt, job));
  };

  let timedOut = false;
  const cancelTimeout = clock.after(timeoutOf(job), () => {
    timedOut = true;
    control.abort(new LimitError('job_timeout', `The job "${job.name}" passed its timeout.`));
  });
  try {
    await new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
      run().then(resolve, reject);
    }).finally(cancelTimeout);
  } catch (error) {
    const missing = !loaded && error instanceof ModelNotFoundError;
    const failures = row.failures + 1;
    if (signal.aborted && !timedOut) {
      outcome = { due_at: dueIn(runtime) };
    } else if (missing && job.discardWhenMissing) {
      outcome = null;
    } else if (failures < (job.tries ?? 1) && row.takeovers < MAX_TAKEOVERS) {
      const backoff = [job.backoff ?? []].flat();
      outcome = { failures, due_at: dueIn(runtime, backoff[failures - 1] ?? backoff.at(-1)) };
    } else {
      // A text cell can hold neither a NUL nor a lone surrogate.
      const message = messageOf(error).replace(/[\0\p{Surrogate}]/gu, '\ufffd');
      if (await settle({ failures, due_at: null, failed_at: dueIn(runtime), error: message })) {
        if (!loaded || !job.failed) throw error;
        const { payload } = loaded;
        await asJobCall(runtime, () => job.failed?.(payload, error, runtime.handleOf(scope)));
      }
      return;
    }
  }
  await settle(outcome);
}
