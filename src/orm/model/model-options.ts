import type { Injectable } from '../../services/container/token.js';
import type { Handle } from '../../services/database/handle.js';
import type { ScopeQuery } from '../model-query/scope-query.js';
import type { Observer } from '../observers/observer-types.js';
import type { AnyBuilder, QueryBuilder } from '../query/query-builder.js';
import type { Rule, RuleMakers } from '../schema/rules.js';
import type { Model } from './model.js';

/** Two writes to one field, neither of which saw the other. */
export interface FieldConflict<Value> {
  /** What the arriving write meant to replace. */
  readonly base: Value;
  /** What the server holds. */
  readonly current: Value;
  readonly incoming: Value;
}

export type TimestampsOption =
  boolean | { readonly createdAt?: string | false; readonly updatedAt?: string | false };

export type ScopeMap<Values> = Readonly<
  Record<string, (query: ScopeQuery<Values>, ...parameters: never[]) => AnyBuilder>
>;

type Names<Values> = readonly (keyof Values & string)[];

/** The third argument of `model()` and `pivot()`. */
export interface ModelOptions<Values = Record<string, unknown>> {
  /** `created_at` and `updated_at`: on by default. Each can be renamed, or left out with `false`. */
  readonly timestamps?: TimestampsOption;
  /** Adds `deleted_at`, which `delete()` sets and queries look at. */
  readonly softDeletes?: boolean;
  readonly indexes?: readonly Names<Values>[];
  /** Text fields that get an index for `orderByText()`. */
  readonly textIndexes?: Names<Values>;
  readonly unique?: readonly Names<Values>[];
  /** Fields that never change, from which the id derives: equal values on two devices are one row. */
  readonly identity?: Names<Values>;
  /** The text fields that `search()` covers. */
  readonly search?: Names<Values>;
  /** With `false`, rows stay where they are written. */
  readonly sync?: boolean;
  /** Fields that mass assignment refuses. */
  readonly guarded?: Names<Values>;
  /** Fields that `toJSON()` leaves out. */
  readonly hidden?: Names<Values>;
  /** Getters that `toJSON()` adds. */
  readonly appends?: readonly string[];
  /** Changes a value as it is assigned. Null is left alone. */
  readonly mutators?: {
    readonly [Name in keyof Values]?: (value: NonNullable<Values[Name]>) => Values[Name];
  };
  /** On the server, gives the value that settles a conflict over a field. */
  readonly merge?: {
    readonly [Name in keyof Values]?: (conflict: FieldConflict<Values[Name]>) => Values[Name];
  };
  /** Observers for every database that has this model. */
  readonly observers?: readonly (Observer<Model & Values> | Injectable<object>)[];
  /** Validation across fields, and against the database. */
  readonly rules?: (rule: RuleMakers<Values>) => readonly Rule[];
  /** Named filters, for `query.scope(name)`. */
  readonly scopes?: ScopeMap<Values>;
  /** Filters on every query, until `withoutGlobalScopes()`. */
  readonly globalScopes?: Readonly<
    Record<string, (query: ScopeQuery<Values>, db: Handle) => AnyBuilder>
  >;
  /** Relations that every query loads, until `without()`. */
  readonly with?: readonly string[];
  /** `belongsTo` and `morphTo` relations whose `updated_at` is set by every write of this model's rows. */
  readonly touches?: readonly string[];
  /** The rows that the repository's `prune()` deletes for good, trashed ones included. */
  readonly prunable?: (query: QueryBuilder<Values>, now: Date) => AnyBuilder;
}
