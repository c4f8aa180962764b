import { v7 } from 'uuid';
import type { Session } from '../../data/connection.js';
import { ClosedError } from '../../data/errors.js';
import { JOBS_TABLE } from '../../data/internal-tables.js';
import type { SelectTree } from '../../data/query-tree.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import type { Job } from '../events/listener-types.js';
import { all, among, equals, hasFailed, not, selectJobs, writeJob } from './job-rows.js';
import { runJob, timeoutOf } from './run-job.js';

/** How long a lease outlasts the job's timeout, so that the outcome can be stored within it. */
const LEASE_GRACE = 5000;
/** The wait after a fault, or for a due job that another worker has locked. */
const RECHECK = 1000;

/**
 * Runs the due jobs of one database, one at a time. It never polls: a commit to the jobs table
 * wakes it, and one timer stands at the next due time.
 */
export class QueueWorker {
  readonly jobs = new Map<string, Job>();
  online = true;
  readonly #runtime: Runtime;
  #running: Promise<void> | undefined;
  #again = false;
  #closed = false;
  #faults = 0;
  #attempt: AbortController | undefined;
  #cancelTimer: (() => void) | undefined;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    const wake = () => void this.wake();
    const stop = runtime.connection.onCommit(({ tables }) => {
      if (tables.some(({ table }) => table === JOBS_TABLE)) wake();
    });
    globalThis.addEventListener?.('online', wake);
    runtime.onClose(() => {
      this.#closed = true;
      stop();
      globalThis.removeEventListener?.('online', wake);
      this.#cancelTimer?.();
      this.#attempt?.abort(new ClosedError());
      return this.#running;
    });
  }

  /** Resolves once nothing is due. Faults are reported, and the work is tried again later. */
  wake(): Promise<void> {
    this.#again = true;
    this.#running ??= this.#drain();
    return this.#running;
  }

  async #drain(): Promise<void> {
    const { clock, report, booting } = this.#runtime;
    await booting;
    while (this.#again && !this.#closed) {
      this.#again = false;
      this.#cancelTimer?.();
      let wait: number;
      try {
        wait = await this.#step();
        this.#faults = 0;
      } catch (error) {
        if (error instanceof ClosedError) break;
        report(error);
        wait = RECHECK * 2 ** Math.min(this.#faults++, 6);
      }
      if (wait <= 0) this.#again = true;
      else if (wait < Infinity && !this.#closed) {
        this.#cancelTimer = clock.after(wait, () => void this.wake());
      }
    }
    this.#running = undefined;
  }

  /** Runs the most urgent job if one is due. Resolves to the wait until the next look. */
  async #step(): Promise<number> {
    const { clock, root, queues } = this.#runtime;
    const online = this.online && globalThis.navigator?.onLine !== false;
    const names = [...this.jobs.values()].filter((job) => online || !job.online).map((j) => j.name);
    let wait = Infinity;
    for (const queue of names.length ? queues : []) {
      const inQueue = queue === '*' ? not(among('queue', queues)) : equals('queue', queue);
      const next = { where: all(not(hasFailed()), inQueue, among('name', names)), limit: 1 };
      const [first] = await selectJobs(root.session, next);
      if (!first) continue;
      const left = first.due_at - clock.now();
      const claim = left <= 0 && (await root.session.transaction((tx) => this.#claim(tx, next)));
      if (claim) {
        this.#attempt = new AbortController();
        if (this.#closed) this.#attempt.abort(new ClosedError());
        await runJob(this.#runtime, claim.job, claim.row, this.#attempt).catch(
          this.#runtime.report,
        );
        this.#attempt = undefined;
        return 0;
      }
      wait = Math.min(wait, left > 0 ? left : RECHECK);
    }
    return wait;
  }

  async #claim(tx: Session, next: Pick<SelectTree, 'where' | 'limit'>) {
    const [row] = await selectJobs(tx, { ...next, lock: 'skip-locked' });
    const job = row && this.jobs.get(row.name);
    const now = this.#runtime.clock.now();
    if (!job || row.due_at > now) return null;
    const lease = {
      lease: v7(),
      due_at: Math.ceil(now + timeoutOf(job) + LEASE_GRACE),
      attempts: row.attempts + 1,
      takeovers: row.takeovers + (row.lease ? 1 : 0),
    };
    await writeJob(tx, equals('id', row.id), lease);
    return { job, row: { ...row, ...lease } };
  }
}
