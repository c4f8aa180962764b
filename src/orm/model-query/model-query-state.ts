import type { Condition } from '../../data/query-tree.js';
import type { ModelClass } from '../model/model-types.js';
import { zonedClauses } from '../query/calendar-conditions.js';
import { type AnyBuilder, applied } from '../query/query-builder.js';
import { conditionsOf, derive, not, QUERY, type QueryState, seal } from '../query/query-state.js';
import { column, equals } from '../query/terms.js';
import { keyOf, type Link } from '../relations/link.js';
import type { Scope } from '../scope/scope.js';
import { boundScope } from '../state/model-state.js';

export interface EagerLoad {
  readonly path: string;
  readonly constrain?: ((query: AnyQuery) => unknown) | undefined;
  /** Names a load that can recur: one from a model's `with` option, a relation or a callback. */
  readonly step?: string;
  /** For `withWhereHas`, which must load in the time zone that it filters in. */
  readonly sharesZone?: boolean;
  readonly clock?: QueryState['clock'];
}

/** What a model query holds besides its clauses: its model, its handle and what to load. */
export interface ModelQueryState extends QueryState {
  readonly Class: ModelClass;
  readonly scope: Scope | null;
  readonly link?: Link | undefined;
  /** The link is already among the guards, in some other form than for its one parent. */
  readonly unlinked?: boolean;
  readonly eager: readonly EagerLoad[];
  /** Default loads to leave out. */
  readonly skipped: readonly string[];
  /** Global scopes to leave out. */
  readonly unscoped: readonly string[];
  readonly trashed?: 'with' | 'only' | undefined;
  readonly lock?: 'update';
}

export interface AnyQuery extends AnyBuilder {
  readonly [QUERY]: ModelQueryState;
}

export function initialState(scope: Scope | null, Class: ModelClass): ModelQueryState {
  const none: never[] = [];
  return {
    Class,
    definition: Class.$definition,
    scope,
    guards: none,
    groups: none,
    orderBy: none,
    computed: none,
    eager: none,
    skipped: none,
    unscoped: none,
  };
}

/** Applies `narrow` so that its conditions hold whatever `orWhere` comes before or after. */
export function guarded<Q extends AnyQuery>(query: Q, narrow: (query: Q) => unknown): Q {
  const { guards, groups } = query[QUERY];
  const narrowed = applied(narrow, derive<AnyQuery>(query, { guards: [], groups: [] })) as Q;
  return derive<AnyQuery>(narrowed, {
    guards: [...guards, ...conditionsOf(narrowed[QUERY])],
    groups,
  }) as Q;
}

/** A relation's query with the conditions `tie` in place of the one for its single parent. */
export function unlinked(query: AnyQuery, ...tie: Condition[]): AnyQuery {
  return derive(query, { unlinked: true, guards: [...tie, ...query[QUERY].guards] });
}

/** The state that runs: with the parent's key, the trash and the global scopes among its guards. */
export function resolved(given: AnyQuery): ModelQueryState {
  let query = given;
  const { definition, unscoped } = query[QUERY];
  for (const [name, apply] of Object.entries(definition.options.globalScopes ?? {})) {
    if (unscoped.includes(name)) continue;
    const scope = boundScope(query[QUERY]);
    // The scope was typed against its own model, which a definition does not carry.
    query = guarded(seal(query), (blank) => apply(blank as never, scope.runtime.handleOf(scope)));
  }
  const state = query[QUERY];
  const { link, trashed } = state;
  const guards = [...state.guards];
  if (link && !state.unlinked) guards.unshift(equals(link.key, keyOf(link.parent, link.parentKey)));
  if (definition.data.deletedAt && trashed !== 'with') {
    const kept: Condition = { kind: 'null', left: column(definition.data.deletedAt) };
    guards.push(trashed ? not(kept) : kept);
  }
  if (link?.chosen) guards.push(link.chosen({ ...state, guards }));
  return { ...state, guards, ...(state.clock && zonedClauses({ ...state, guards })) };
}
