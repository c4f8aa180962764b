import type { Connection } from '../../data/connection.js';
import type { SelectTree } from '../../data/query-tree.js';
import type { Injectable } from '../../services/container/token.js';
import type { Handle } from '../../services/database/handle.js';
import type { Cipher } from '../schema/cast.js';
import type { Schema } from '../schema/define-schema.js';
import type { Scope } from './scope.js';

/** The source of time for timestamps, delays and leases. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Calls back once after `delay` milliseconds. Returns a canceller. */
  after(delay: number, callback: () => void): () => void;
}

/** A point in the series of a database's commits. */
export interface CommitMark {
  readonly runtime: Runtime;
  /** Whether a later commit could have changed the answer to `query`. */
  touched(query: SelectTree): boolean;
}

/** What every handle of one database shares. */
export interface Runtime {
  readonly schema: Schema;
  readonly connection: Connection;
  /** The scope of `db` itself. */
  readonly root: Scope;
  readonly cipher: Cipher | null;
  readonly clock: Clock;
  /** The queues whose jobs run here, most urgent first. */
  readonly queues: readonly string[];
  /** Whether a server validates this database's writes again. */
  readonly pushes: boolean;
  /** Pending while the providers boot, and null from then on. No job runs before. */
  booting: Promise<void> | null;
  /** Set by a server, to refuse a policy that it would not enforce. */
  checkPolicy?(table: string, policy: object): void;
  /** The handle that stands on a scope: the same one on every call. */
  handleOf(scope: Scope): Handle;
  /** Builds a class of the app on `scope` with the container, and passes a ready object through. */
  resolve<T extends object>(scope: Scope, source: T | Injectable<T>): T;
  /** Marks the latest commit that this database has heard of. */
  markCommits(): CommitMark;
  /** Takes an error that has no caller left to throw to, such as an after-commit listener's. */
  report(error: unknown): void;
  /** Work for `close()` to await, last to first, before the connection closes. */
  onClose(work: () => unknown): void;
}

/** Declares state of which each database has its own, made on first use. */
export function perDatabase<T extends object>(
  create: (runtime: Runtime) => T,
): (runtime: Runtime) => T {
  const made = new WeakMap<Runtime, T>();
  return (runtime) => {
    let part = made.get(runtime);
    if (!part) {
      part = create(runtime);
      made.set(runtime, part);
    }
    return part;
  };
}
