import { isPlainObject } from '../../orm/schema/json-cast.js';
import { unknownOptions } from '../../orm/schema/unknown-options.js';
import type { Injectable } from '../container/token.js';
import type { Job, Listener } from './listener-types.js';

type ListenerClass = Injectable<Job & { handle(): unknown }> & { readonly job?: unknown };

const JOB_OPTIONS =
  'name queue delay tries backoff timeout online discardWhenMissing shouldQueue failed';

/** A name is registered to one job, so a class that hears several events must give the same one. */
const jobs = /* @__PURE__ */ new WeakMap<ListenerClass, Job>();

/**
 * The job that a listener class with `static job = { name, … }` stands for. Its methods `shouldQueue`
 * and `failed` are the job's. Any other listener is given back as it is.
 */
export function withStaticJob(listener: Listener): Listener {
  const Class = listener as ListenerClass;
  if (typeof Class !== 'function' || !isPlainObject(Class.job)) return listener;
  const [unknown] = unknownOptions('A static job', Class.job, ...JOB_OPTIONS.split(' '));
  if (unknown) throw unknown;
  const { shouldQueue, failed } = Class.prototype;
  const job = jobs.get(Class) ?? {
    shouldQueue:
      shouldQueue && ((payload, db) => db.make(Class).shouldQueue?.(payload, db) ?? true),
    failed: failed && ((payload, error, db) => db.make(Class).failed?.(payload, error, db)),
    ...(Class.job as Pick<Job, 'name'>),
    handle: Class,
  };
  jobs.set(Class, job);
  return job;
}
