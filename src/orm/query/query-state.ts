import type { Condition, Expression, Ordering, SelectTree } from '../../data/query-tree.js';
import type { ColumnType } from '../../data/schema-data.js';
import type { Cast } from '../schema/cast.js';
import type { ModelDefinition } from '../schema/definition.js';
import { checkDepth } from './nesting.js';

/** Something that a query can name: a column, a place in a JSON column, or a computed value. */
export interface Term {
  readonly name: string;
  readonly expression: Expression;
  readonly type: ColumnType;
  readonly nullable: boolean;
  readonly cast: Cast;
  /** Digits after the point of a decimal. */
  readonly scale?: number | undefined;
  /** For a place in a JSON column: the kind of date that its schema has there. */
  readonly holds?: ColumnType | undefined;
  /** For a place in a JSON column: gives an app's value as it is stored there. */
  readonly stored?: (value: unknown) => unknown;
}

/** What a clause needs from the model layer, which knows of relations, scopes and the trash. */
export interface AcrossTables {
  /** The value at a path through to-one relations, such as `'shop.name'`. */
  relatedTerm(state: QueryState, path: string): Term;
  /** The select that gives `query` as a list, and what the list holds. */
  list(state: QueryState, query: { readonly [QUERY]: QueryState }): [SelectTree, Term];
}

/** What a builder has been told so far. It is never changed, only copied. */
export interface QueryState {
  readonly definition: ModelDefinition;
  /** Conditions of relations and scopes. All must hold, so no `orWhere` can escape them. */
  readonly guards: readonly Condition[];
  /** The caller's conditions: one of the groups must hold whole. */
  readonly groups: readonly (readonly Condition[])[];
  readonly orderBy: readonly Ordering[];
  /** Computed values that later clauses can name, such as `tasks_count`. */
  readonly computed: readonly Term[];
  /** Set by `select`: the result is then plain rows of these. */
  readonly selection?: readonly Term[] | undefined;
  readonly distinct?: boolean;
  readonly groupBy?: readonly Expression[] | undefined;
  readonly having?: readonly Condition[] | undefined;
  readonly search?: string | undefined;
  /** The zone of `inTimeZone`. */
  readonly clock?: Intl.DateTimeFormat | undefined;
  readonly across?: AcrossTables;
  readonly limit?: number | undefined;
  readonly offset?: number | undefined;
}

/** The key under which a builder keeps its state. */
export const QUERY: unique symbol = Symbol('holdfast.query');

interface Builder {
  readonly [QUERY]: QueryState;
}

/** A builder of the same class with some of its state replaced. */
export function derive<B extends Builder>(builder: B, changes: Partial<B[typeof QUERY]>): B {
  const Class = builder.constructor as new (state: QueryState) => B;
  return new Class({ ...builder[QUERY], ...changes });
}

export function allOf(conditions: readonly Condition[]): Condition {
  return conditions.length === 1 ? (conditions[0] as Condition) : { kind: 'and', conditions };
}

export function anyOf(conditions: readonly Condition[]): Condition {
  return conditions.length === 1 ? (conditions[0] as Condition) : { kind: 'or', conditions };
}

export function not(condition: Condition): Condition {
  return { kind: 'not', condition };
}

/** Every condition of the state, as a list of which all must hold. */
export function conditionsOf({ guards, groups }: QueryState): readonly Condition[] {
  return groups.length > 1 ? [...guards, anyOf(groups.map(allOf))] : guards.concat(groups[0] ?? []);
}

/** The builder with its conditions so far made into guards. */
export function seal<B extends Builder>(builder: B): B {
  return derive<Builder>(builder, { guards: conditionsOf(builder[QUERY]), groups: [] }) as B;
}

/** Adds a condition with AND, or starts a new group with OR. */
export function addCondition<B extends Builder>(
  builder: B,
  condition: Condition | null,
  or = false,
): B {
  if (!condition) return builder;
  checkDepth(condition);
  const { groups } = builder[QUERY];
  const next = or
    ? [...groups, [condition]]
    : [...groups.slice(0, -1), [...(groups.at(-1) ?? []), condition]];
  return derive<Builder>(builder, { groups: next }) as B;
}
