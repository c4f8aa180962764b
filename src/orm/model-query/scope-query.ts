import type { AnyBuilder, QueryBuilder } from '../query/query-builder.js';
import type { Operator } from '../query/query-types.js';

type Constraint = (query: ScopeQuery<Record<string, unknown>>) => AnyBuilder;

/**
 * The query that a scope is given. A model's options come before its class, which declares the
 * relations, so their names are checked only when the scope is applied.
 */
export interface ScopeQuery<Values> extends QueryBuilder<Values> {
  /** Keeps rows that have related ones, or a number of them. */
  has(relation: string, ...test: [] | [Operator, number]): this;
  /** Keeps rows that have no related ones. */
  doesntHave(relation: string): this;
  /** Keeps rows with related ones that match. */
  whereHas(relation: string, constrain?: Constraint, ...test: [] | [Operator, number]): this;
  /** Like `whereHas`, joined by OR. */
  orWhereHas(relation: string, constrain?: Constraint, ...test: [] | [Operator, number]): this;
  /** Keeps rows with no related ones that match. */
  whereDoesntHave(relation: string, constrain?: Constraint): this;
  /** Loads relations into each model's `loaded`. */
  with(...paths: string[] | [path: string, constrain: Constraint]): this;
  /** Includes soft-deleted rows. */
  withTrashed(included?: boolean): this;
  /** Keeps only soft-deleted rows. */
  onlyTrashed(): this;
}
