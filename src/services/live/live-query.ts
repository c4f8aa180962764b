import type { Session } from '../../data/connection.js';
import { QueryError } from '../../data/errors.js';
import { type Scope, withScope } from '../../orm/scope/scope.js';
import type { Handle } from '../database/handle.js';
import { ReadSet } from './read-set.js';
import { recordingSession } from './recording-session.js';
import type { ResultHistory } from './result-history.js';

/** What to run, and whom to tell. */
export interface Subscription<T> {
  query(db: Handle): T | Promise<T>;
  onData(data: T): void;
  onError(error: unknown): void;
  readonly history: ResultHistory;
  /** What the inspector shows in place of `query`: a name, or the app's own function. */
  readonly label?: unknown;
}

/** One open live query. The scheduler decides when it runs and when it delivers. */
export class LiveQuery<T = unknown> {
  readonly reads: ReadSet;
  readonly subscription: Subscription<T>;
  /** A commit has touched what the latest run read. */
  stale = false;
  running = false;
  /** Others gave up waiting for it, and will not wait until it is quick again. */
  slow = false;
  /** How many runs in a row a commit has overtaken. */
  overtaken = 0;
  runs = 0;
  deliveries = 0;
  /** Milliseconds that the latest run took. */
  duration = 0;
  readonly #scope: Scope;
  #outcome: { data: T } | { error: unknown } | undefined;
  #showing = false;
  #stopped = false;

  constructor(scope: Scope, subscription: Subscription<T>, touched: (query: LiveQuery) => void) {
    this.#scope = scope;
    this.subscription = subscription;
    this.reads = new ReadSet(scope.runtime, () => touched(this));
  }

  /** Runs once, and never rejects. `held` gives a transaction's session for as long as it lasts. */
  async run(held?: () => Session | undefined): Promise<void> {
    if (this.#stopped) return;
    const { runtime } = this.#scope;
    const started = performance.now();
    this.stale = false;
    this.running = true;
    this.runs++;
    this.reads.forget();
    const session = recordingSession(() => held?.() ?? runtime.connection, this.reads);
    const outcome = await withScope(this.#scope, { session, tracker: this.reads }, (scope) =>
      this.#call(runtime.handleOf(scope)),
    ).then(
      (data) => ({ data }),
      (error: unknown) => ({ error }),
    );
    this.running = false;
    this.duration = performance.now() - started;
    if (this.stale && !held?.()) {
      this.overtaken++;
    } else {
      this.overtaken = 0;
      this.#outcome = outcome;
    }
  }

  /** `() => db.tasks.count()` gives one right result and then no more, so the slip is reported. */
  #call(live: Handle): T | Promise<T> {
    const result = this.subscription.query(live);
    if (this.subscription.query.length > 0 || !(result instanceof Promise)) return result;
    return result.then((data) => {
      if (this.#stopped || this.reads.dependencies.length > 0) return data;
      const advice = 'Read through its argument, as in (db) => db.tasks.count().';
      const message = `A live query ignores its handle, so it will never run again. ${advice}`;
      this.#scope.runtime.report(new QueryError('live_query_untracked', message));
      return data;
    });
  }

  /** Hands over the latest whole result, unless the subscriber has it already. */
  deliver(): void {
    const outcome = this.#outcome;
    this.#outcome = undefined;
    if (!outcome || this.#stopped) return;
    const { subscription } = this;
    try {
      if ('error' in outcome) {
        this.#showing = false;
        subscription.onError(outcome.error);
        return;
      }
      const previous = subscription.history.latest;
      const data = subscription.history.adopt(outcome.data);
      if (this.#showing && Object.is(data, previous)) return;
      this.#showing = true;
      this.deliveries++;
      subscription.onData(data);
    } catch (error) {
      this.#scope.runtime.report(error);
    }
  }

  stop(): void {
    this.#stopped = true;
    this.reads.close();
  }
}
