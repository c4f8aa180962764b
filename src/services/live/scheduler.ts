import type { Connection, Session } from '../../data/connection.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import type { Scope } from '../../orm/scope/scope.js';
import { holdWriters } from './hold-writers.js';
import { LiveQuery, type Subscription } from './live-query.js';
import { RunGroup } from './run-group.js';

/** Runs that commits may overtake before the next one holds writers off. */
const FREE_TRIES = 2;
/** Milliseconds between waves while writes keep coming. */
const BURST_PAUSE = 16;
/** Milliseconds of the first hold. It doubles for a query that needs longer. */
const FIRST_HOLD = 500;

/**
 * Reruns the live queries of one database in waves. A wave runs every query that commits have
 * touched, repeats those touched again meanwhile, then delivers all results in one synchronous pass.
 */
export class Scheduler {
  readonly queries = new Set<LiveQuery>();
  readonly #connection: Connection;
  readonly #fresh = new Set<LiveQuery>();
  /** Touched, and not running. */
  readonly #due = new Set<LiveQuery>();
  /** Those that have run in the current wave. */
  readonly #wave = new Set<LiveQuery>();
  #round: RunGroup | undefined;
  #draining = false;
  #commits = 0;
  #endPauseIfOver: (() => void) | undefined;

  constructor(runtime: Runtime) {
    this.#connection = runtime.connection;
    runtime.connection.onCommit(() => {
      this.#commits++;
      this.#endPauseIfOver?.();
    });
    runtime.onClose(() => {
      for (const query of this.queries) this.#stop(query);
    });
  }

  /** Opens a live query. Returns what stops it. */
  open<T>(scope: Scope, subscription: Subscription<T>): () => void {
    const query = new LiveQuery(scope, subscription, this.#touch);
    this.queries.add(query);
    // First runs form a group of their own, so they neither wait for a wave nor delay one.
    if (this.#fresh.size === 0) {
      queueMicrotask(async () => {
        const queries = take(this.#fresh);
        await new RunGroup(queries, this.#touch).ready;
        for (const opened of queries) opened.deliver();
      });
    }
    this.#fresh.add(query);
    return () => this.#stop(query);
  }

  #stop(query: LiveQuery): void {
    query.stop();
    this.queries.delete(query);
    this.#due.delete(query);
  }

  readonly #touch = (query: LiveQuery): void => {
    query.stale = true;
    if (query.running || !this.queries.has(query)) return;
    this.#due.add(query);
    this.#round?.hurry();
    if (this.#draining) return;
    this.#draining = true;
    queueMicrotask(() => this.#drain());
  };

  async #drain(): Promise<void> {
    while (this.#due.size > 0) {
      let rounds = 0;
      let tries: number;
      do {
        tries = [...this.#due].reduce((most, due) => Math.max(most, due.overtaken), rounds++);
        await (tries < FREE_TRIES ? this.#start(take(this.#due)).ready : this.#hold(tries));
      } while (tries < FREE_TRIES && [...this.#due].some((query) => this.#wave.has(query)));
      this.#round = undefined;
      const burst = rounds > 1 || this.#connection.busy?.();
      for (const query of take(this.#wave)) query.deliver();
      if (burst) await this.#pause();
    }
    this.#draining = false;
  }

  /** Commits also watch the time: on an in-process store, a loop of writes lets no timer fire. */
  async #pause(): Promise<void> {
    const until = performance.now() + BURST_PAUSE;
    let timer: ReturnType<typeof setTimeout> | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, BURST_PAUSE);
      this.#endPauseIfOver = () => performance.now() >= until && resolve();
    });
    clearTimeout(timer);
    this.#endPauseIfOver = undefined;
  }

  #start(queries: LiveQuery[], held?: () => Session | undefined): RunGroup {
    const round = new RunGroup(queries, this.#touch, held);
    for (const query of queries) this.#wave.add(query);
    if (this.#wave.size > queries.length) round.hurry();
    this.#round = round;
    return round;
  }

  #hold(tries: number): Promise<void> {
    const commits = this.#commits;
    return new Promise((resolve) => {
      holdWriters(this.#connection, FIRST_HOLD * 2 ** (tries - FREE_TRIES), async (held) => {
        // A slow query would keep writers waiting, so it joins in only when it is starving.
        const holders = [...this.#due].filter((due) => !due.slow || due.overtaken >= FREE_TRIES);
        for (const query of holders) this.#due.delete(query);
        this.#start(take(this.#due));
        const round = this.#start(holders, held);
        resolve(round.ready);
        await round.finished;
        // Where transactions overlap, a commit may have slipped past both snapshot and index.
        if (this.#commits !== commits) holders.forEach(this.#touch);
      });
    });
  }
}

function take<T>(set: Set<T>): T[] {
  const items = [...set];
  set.clear();
  return items;
}

export const schedulerOf: (runtime: Runtime) => Scheduler = /* @__PURE__ */ perDatabase(
  (runtime) => new Scheduler(runtime),
);
