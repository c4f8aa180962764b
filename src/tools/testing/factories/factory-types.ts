import type { Model } from '../../../orm/model/model.js';
import type { Input } from '../../../orm/model/model-types.js';
import type { Scoped } from '../../../orm/scope/handle-scope.js';
import type { FactoryContext } from './factory-random.js';

export const PLAN: unique symbol = Symbol('holdfast.factory');

/** Any factory, whatever it makes. */
export interface AnyFactory {
  readonly [PLAN]: unknown;
}

/** Some of a model's values. A factory in place of an id creates that row, unless overridden. */
export type FactoryValues<T extends Model> = {
  readonly [K in keyof Input<T>]?: Input<T>[K] | AnyFactory;
};

/** Values, or a function of the row's context and the values chosen so far. */
export type FactoryState<T extends Model> =
  FactoryValues<T> | ((context: FactoryContext, values: FactoryValues<T>) => FactoryValues<T>);

/** `RelationWith<Task, 'attach'>` is `'labels'`: the methods whose relation has that member. */
type RelationWith<T, Member extends string> = {
  [K in Exclude<keyof T, keyof Model>]: T[K] extends () => infer Relation
    ? Member extends keyof Relation
      ? K
      : never
    : never;
}[Exclude<keyof T, keyof Model>] &
  string;

/** Makes models for tests. It is immutable: each method returns a new factory. */
export interface Factory<T extends Model, State extends string = never, Made = T>
  extends AnyFactory {
  /** Makes a list of this many, instead of one. */
  count(count: number): Factory<T, State, T[]>;
  /** Applies a named state, or values. Later ones win. */
  state(state: State | FactoryState<T>): Factory<T, State, Made>;
  /** Gives the rows these states in turn. */
  sequence(...states: (State | FactoryState<T>)[]): Factory<T, State, Made>;
  /** Gives all the rows one parent. */
  for(relation: RelationWith<T, 'associate'>, parent: Model | AnyFactory): Factory<T, State, Made>;
  /** Gives each row children of its own. */
  has(relation: RelationWith<T, 'make'>, children: AnyFactory): Factory<T, State, Made>;
  /** Attaches models to each row, with values for the pivot. */
  hasAttached(
    relation: RelationWith<T, 'attach'>,
    related: AnyFactory | Model | readonly Model[],
    pivot?: Readonly<Record<string, unknown>>,
  ): Factory<T, State, Made>;
  /** Runs `work` on each model once it is saved, in the same transaction. */
  afterCreating(work: (model: T) => unknown): Factory<T, State, Made>;
  /** Builds unsaved models. The parents that they need are created, and their children are not. */
  make(db: Scoped, values?: FactoryState<T>): Promise<Made>;
  /** Saves the models and their relations in one transaction. Observers run. */
  create(db: Scoped, values?: FactoryState<T>): Promise<Made>;
}
