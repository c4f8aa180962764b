import type { SelectTree } from '../query/query-tree.js';
import type { Session } from './connection.js';
import type { Runtime } from './runtime.js';

/** Whoever acts. Apps put more on it. */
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
}

/** Collects what a live query or a cache entry depends on. */
export interface Tracker {
  /** A select that was answered without reaching the session. */
  select(query: SelectTree): void;
  /** Whole tables, or with null the whole database. */
  tables(names: readonly string[] | null): void;
}

/** All that one handle stands on. Browsers have no async context, so it is passed explicitly. */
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
  readonly parent: Scope | null;
  /** Set once the callback that was given this scope has settled. */
  settled: boolean;
}

export type ScopeChanges = Partial<Omit<Scope, 'runtime' | 'parent' | 'settled'>>;

/** The scope that stands in for `scope` now: itself, or its nearest ancestor still running. */
export function activeScope(scope: Scope): Scope {
  let active = scope;
  for (let at = scope; at.parent; at = at.parent) {
    if (at.settled) active = at.parent;
  }
  return active;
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
