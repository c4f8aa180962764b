import type { ModelMap } from '../../orm/model/model-types.js';
import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import type { Job } from '../../services/events/listener-types.js';
import { queueStateOf } from '../../services/queue/queue.js';
import { assertNotSeen, assertSeen, type Expectation } from './assertion.js';

type Named<Payload, M extends ModelMap> = Job<Payload, M> | string;

/** The jobs that `fakeQueue` has kept from being stored. */
export interface QueueFake {
  /** In the order they were queued. */
  queued<Payload, M extends ModelMap>(
    job: Named<Payload, M>,
  ): { payload: Payload; queue: string }[];
  /** Fails unless the job was queued. `expected` is a number of times, or a test of the payload. */
  assertQueued<Payload, M extends ModelMap>(
    job: Named<Payload, M>,
    expected?: Expectation<Payload>,
  ): void;
  /** Fails if the job was queued, or with `test`, if a payload passes it. */
  assertNotQueued<Payload, M extends ModelMap>(
    job: Named<Payload, M>,
    test?: (payload: Payload) => unknown,
  ): void;
  /** Lets jobs be stored again. */
  restore(): void;
}

const nameOf = (job: { readonly name: string } | string) =>
  typeof job === 'string' ? job : job.name;

/**
 * Keeps jobs from being stored and run, all of them or `only` some. A rollback forgets its jobs.
 *
 * @example
 * const queue = fakeQueue(db);
 * queue.assertQueued('notify');
 */
export function fakeQueue(
  db: Scoped,
  only?: { readonly name: string } | string | readonly ({ readonly name: string } | string)[],
): QueueFake {
  const state = queueStateOf(scopeOf(db).runtime);
  const previous = state.intercept;
  const faked = only === undefined ? undefined : [only].flat().map(nameOf);
  const seen = new Set<{ name: string; payload: unknown; queue: string }>();
  let active = true;

  state.intercept = (scope, job, payload, queue) => {
    if (active) {
      const record = { name: job.name, payload, queue };
      seen.add(record);
      scope.unit?.onRollback.push(() => seen.delete(record));
    }
    const taken = previous?.(scope, job, payload, queue) ?? false;
    return taken || (active && (faked?.includes(job.name) ?? true));
  };

  const queued = <Payload, M extends ModelMap>(job: Named<Payload, M>) =>
    [...seen]
      .filter(({ name }) => name === nameOf(job))
      .map(({ payload, queue }) => ({ payload: payload as Payload, queue }));
  const payloads = <Payload, M extends ModelMap>(job: Named<Payload, M>) =>
    queued(job).map(({ payload }) => payload);
  const names = () => [...seen].map(({ name }) => name);

  return {
    queued,
    assertQueued: (job, expected) =>
      assertSeen(`"${nameOf(job)}" to be queued`, payloads(job), expected, names()),
    assertNotQueued: (job, test) =>
      assertNotSeen(`"${nameOf(job)}" to be queued`, payloads(job), test),
    restore() {
      active = false;
    },
  };
}
