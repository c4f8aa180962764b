import type { Session } from '../../data/connection.js';
import type { SelectTree } from '../../data/query-tree.js';
import { refusingSession } from './refusing-session.js';
import type { Runtime } from './runtime.js';

/** The user that a handle acts for. An app may add its own properties. */
export interface User {
  readonly id: string;
}

/** Where a write came from: this page's code, the server's code, or a client's push. */
export type WriteOrigin = 'local' | 'server' | 'push';

/** What waits on the end of one transaction or savepoint. */
export interface UnitOfWork {
  /** Run in order after the outermost commit, and dropped by any rollback on the way. */
  readonly afterCommit: (() => unknown)[];
  /** Run last to first if this unit, or one around it, rolls back. */
  readonly onRollback: (() => void)[];
  /** Set as soon as it is certain that this unit does not commit. */
  rolledBack?: boolean;
}

/** Collects what a live query or a cache entry depends on. */
export interface Tracker {
  /** A select that was answered without reaching the session. */
  select(query: SelectTree): void;
  /** Whole tables, or with null the whole database. */
  tables(names: readonly string[] | null): void;
}

/** The context of one handle: its connection or transaction, its user and its events. Browsers have no async context, so it is passed explicitly. */
export interface Scope {
  readonly runtime: Runtime;
  readonly session: Session;
  readonly user: User | null;
  readonly origin: WriteOrigin;
  /** Observers are switched off. */
  readonly quiet: boolean;
  /** The events and observers that led here, outermost first. */
  readonly chain: readonly string[];
  /** Null outside a transaction. */
  readonly unit: UnitOfWork | null;
  readonly tracker: Tracker | null;
  /** The run of the job that led here. */
  readonly job?: { running: boolean } | undefined;
  /** Stands in for a scope whose transaction rolled back: it reads, and refuses to write. */
  readonly refusing?: boolean;
  readonly parent: Scope | null;
  /** Set once the callback that was given this scope has settled. */
  settled: boolean;
}

export type ScopeChanges = Partial<Omit<Scope, 'runtime' | 'parent' | 'settled'>>;

/** `scope` itself, or once it has settled, its nearest ancestor that is still running. */
export function runningScope(scope: Scope): Scope {
  let running = scope;
  for (let at = scope; at.parent; at = at.parent) {
    if (at.settled) running = at.parent;
  }
  return running;
}

/** Whether the scope comes from a transaction or savepoint that rolled back. */
export function isRolledBack(scope: Scope | null): boolean {
  for (let at = scope; at; at = at.parent) {
    if (at.refusing || at.unit?.rolledBack) return true;
  }
  return false;
}

/**
 * The scope that stands in for `scope` now. After a rollback it refuses to write, or a branch of
 * the failed work that is still running would commit by itself.
 */
export function activeScope(scope: Scope): Scope {
  const running = runningScope(scope);
  return running === scope || running.refusing || !isRolledBack(scope)
    ? running
    : deriveScope(running, { session: refusingSession(running.session), refusing: true });
}

/** A scope that lasts as long as `parent` does. */
export function deriveScope(parent: Scope, changes: ScopeChanges): Scope {
  return { ...parent, ...changes, parent, settled: false };
}

/** Gives `work` a scope of its own, which falls back to `parent` once `work` has settled. */
export async function withScope<T>(
  parent: Scope,
  changes: ScopeChanges,
  work: (scope: Scope) => T | Promise<T>,
): Promise<T> {
  const scope = deriveScope(parent, changes);
  try {
    return await work(scope);
  } finally {
    scope.settled = true;
  }
}
