import type { ModelMap } from '../../orm/model/model-types.js';
import type { Injectable } from '../container/token.js';
import type { Handle } from '../database/handle.js';
import type { EventType } from './define-event.js';

/** A function, or a class from the container whose `handle` method is that function. */
export type Handler<Payload, M extends ModelMap, Context> =
  | ((payload: Payload, db: Handle<M>, context: Context) => unknown)
  | Injectable<{ handle(payload: Payload, db: Handle<M>, context: Context): unknown }>;

/** Hears an event. Returning `false` stops the listeners after it. */
export type Listener<Payload = unknown, M extends ModelMap = ModelMap> =
  Handler<Payload, M, EventType<Payload>> | Job<Payload, M>;

export interface ListenOptions {
  /** Removes the listener when it has heard one event. */
  readonly once?: boolean;
  /** Waits for the outermost commit, even if the event does not. */
  readonly afterCommit?: boolean;
}

/** Where and when a job runs. */
export interface JobPlacement {
  /** Defaults to `default`. */
  readonly queue?: string;
  /** Seconds to wait before the first attempt. */
  readonly delay?: number;
}

/**
 * Work that is stored, and then run at least once. Pass it to `listen` or to `db.$queue.push`.
 *
 * @example
 * const notify: Job<{ task: Task }> = { name: 'notify', tries: 3, handle: ({ task }) => mail(task) };
 */
export interface Job<Payload = unknown, M extends ModelMap = ModelMap> extends JobPlacement {
  /** Stored with each job to find this code again, so keep it the same across releases. */
  readonly name: string;
  /** How many times it may throw or time out before it has failed. Defaults to 1. */
  readonly tries?: number;
  /** Seconds to wait after each failure. The last entry repeats. */
  readonly backoff?: number | readonly number[];
  /** Seconds that one attempt may take. Defaults to 60. */
  readonly timeout?: number;
  /** Waits until the device is online. */
  readonly online?: boolean;
  /** Drops the job, instead of failing it, if a model in its payload no longer exists. */
  readonly discardWhenMissing?: boolean;
  /** Does the job's work. Throwing fails this attempt. */
  readonly handle: Handler<Payload, M, Attempt>;
  /** Asked when the job would be stored. */
  shouldQueue?(payload: Payload, db: Handle<M>): boolean | Promise<boolean>;
  /** Called once the last try has failed. */
  failed?(payload: Payload, error: unknown, db: Handle<M>): unknown;
}

/** One run of a job: the third argument of its `handle`. */
export interface Attempt {
  /** The same on every attempt, so it serves as an idempotency key. */
  readonly id: string;
  /** How many times the job has been started, counting this one. */
  readonly attempts: number;
  /** Aborted on a timeout, and when the database closes. */
  readonly signal: AbortSignal;
  /** Runs the job again `delay` seconds after `handle` returns. This uses up no try. */
  release(delay?: number): void;
}

/** A job that has used up its tries. It is kept until it is retried or discarded. */
export interface FailedJob {
  readonly id: string;
  readonly name: string;
  readonly queue: string;
  readonly attempts: number;
  /** The message of the last error. */
  readonly error: string;
  readonly failedAt: Date;
  /** Queues it again with all of its tries. */
  retry(): Promise<void>;
  /** Deletes this job without running it again. */
  discard(): Promise<void>;
}

/**
 * The durable queue, as `db.$queue`. On a `tx`, its writes join the transaction.
 *
 * @example
 * await db.$queue.push(notify, { task }, { delay: 60 });
 */
export interface Queue<M extends ModelMap = ModelMap> {
  /** Lets this tab or process run a job, stored ones included. Returns a remover. */
  register<Payload>(job: Job<Payload, M>): () => void;
  /** Stores a job, and registers it if need be. */
  push<Payload>(
    job: Job<Payload, M>,
    payload: NoInfer<Payload>,
    placement?: JobPlacement,
  ): Promise<void>;
  /** Resolves once no job is due here. Jobs run without it: it is for tests and scheduled runs. */
  work(): Promise<void>;
  /** The jobs that have used up their tries. */
  failed(): Promise<FailedJob[]>;
}
