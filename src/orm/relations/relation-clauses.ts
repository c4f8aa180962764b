import type { AggregateFunction } from '../../data/query-tree.js';
import type { Model } from '../model/model.js';
import type { ModelQuery } from '../model-query/model-query.js';
import type { AnyQuery, EagerLoad, ModelQueryState } from '../model-query/model-query-state.js';
import type {
  Alias,
  Comparable,
  RelatedFields,
  Unaliased,
} from '../model-query/model-query-types.js';
import { QueryBuilder } from '../query/query-builder.js';
import { addCondition, derive, not, QUERY } from '../query/query-state.js';
import type { Operator } from '../query/query-types.js';
import { loadsFrom } from './eager-load.js';
import { hasCondition, relationAggregate } from './existence.js';
import type { Constraint, Constraints, Path, Paths } from './relation-types.js';

/** The query that follows from a change of type parameters. It is still a relation if `Self` was. */
type Next<
  Self extends { readonly $relation: unknown },
  T extends Model,
  P extends string,
  Extras,
  Picked,
> = ModelQuery<T, P, Extras, Picked> & Pick<Self, '$relation'>;

type Aliased<T, Name> = [Path<T, Unaliased<Name>>] extends [Unaliased<Name>]
  ? Name
  : Path<T, Unaliased<Name>>;

/** The clauses of a model query that name its relations: loading them, counting them and filtering by them. */
export class RelationClauses<
  T extends Model,
  P extends string,
  Extras,
  Picked,
> extends QueryBuilder<Comparable<T, Extras>> {
  declare readonly [QUERY]: ModelQueryState;
  /** Only a type: on a relation it carries the target. */
  declare readonly $relation: unknown;

  #set(changes: Partial<ModelQueryState>): never {
    // Each caller's signature states the new type parameters, which exist only at compile time.
    return derive<AnyQuery>(this, changes) as never;
  }

  #has(path: unknown, constrain?: unknown, ...test: [] | [Operator, number]) {
    return hasCondition(this[QUERY], path as string, constrain as EagerLoad['constrain'], ...test);
  }

  #compute(args: unknown[], fn: AggregateFunction, source?: string): never {
    const state = this[QUERY];
    const added = loadsFrom(args).map((load) => relationAggregate(state, load, fn, source));
    const kept = state.computed.filter(({ name }) => !added.some((term) => term.name === name));
    return this.#set({
      computed: [...kept, ...added],
      selection: state.selection && [...state.selection, ...added],
    });
  }

  /**
   * Loads relations into each model's `loaded`, with one query for each.
   *
   * @example
   * query.with('project', 'comments.commentable').with('labels', (q) => q.orderBy('name').limit(3));
   */
  with<const More extends readonly string[]>(
    ...paths: Paths<T, More>
  ): Next<this, T, P | More[number], Extras, Picked>;
  with<const More extends string>(
    path: Path<T, More>,
    constrain: Constraint<T, More>,
  ): Next<this, T, P | More, Extras, Picked>;
  with<const More extends string>(
    paths: Constraints<T, More>,
  ): Next<this, T, P | More, Extras, Picked>;
  with(...paths: unknown[]): unknown {
    return this.#set({ eager: [...this[QUERY].eager, ...loadsFrom(paths)] });
  }

  /** Leaves out relations that the model loads by default. */
  without<const More extends readonly string[]>(...paths: Paths<T, More>): this {
    return this.#set({ skipped: [...this[QUERY].skipped, ...(paths as readonly string[])] });
  }

  /** Adds `tasks_count`, or with `'tasks as open'` a value of that name. Later clauses can use it. */
  withCount<const Names extends readonly string[]>(
    ...relations: { [At in keyof Names]: Aliased<T, Names[At]> }
  ): Next<this, T, P, Extras & Record<Alias<Names[number], 'count'>, number>, Picked>;
  withCount<const Name extends string>(
    relation: Aliased<T, Name>,
    constrain: Constraint<T, Unaliased<Name>>,
  ): Next<this, T, P, Extras & Record<Alias<Name, 'count'>, number>, Picked>;
  withCount(...relations: unknown[]): unknown {
    return this.#compute(relations, 'count');
  }

  /** Adds `tasks_sum_votes`, as `withCount` does. */
  withSum<const Name extends string, Field extends keyof RelatedFields<T, Name> & string>(
    relation: Aliased<T, Name>,
    column: Field,
    constrain?: Constraint<T, Unaliased<Name>>,
  ): Next<
    this,
    T,
    P,
    Extras & Record<Alias<Name, `sum_${Field}`>, NonNullable<RelatedFields<T, Name>[Field]>>,
    Picked
  > {
    return this.#compute(constrain ? [relation, constrain] : [relation], 'sum', column);
  }

  /** Keeps rows that have related ones, or a number of them. */
  has<const Name extends string>(relation: Path<T, Name>, ...test: [] | [Operator, number]): this {
    return addCondition(this, this.#has(relation, undefined, ...test));
  }

  /** Keeps rows that have no related ones. */
  doesntHave<const Name extends string>(relation: Path<T, Name>): this {
    return this.whereDoesntHave(relation);
  }

  /** Keeps rows with related ones that match: `whereHas('tasks', (q) => q.where('votes', 0))`. */
  whereHas<const Name extends string>(
    relation: Path<T, Name>,
    constrain?: Constraint<T, Name>,
    ...test: [] | [Operator, number]
  ): this {
    return addCondition(this, this.#has(relation, constrain, ...test));
  }

  /** Like `whereHas`, joined by OR. */
  orWhereHas<const Name extends string>(
    relation: Path<T, Name>,
    constrain?: Constraint<T, Name>,
    ...test: [] | [Operator, number]
  ): this {
    return addCondition(this, this.#has(relation, constrain, ...test), true);
  }

  /** Keeps rows with no related ones that match. */
  whereDoesntHave<const Name extends string>(
    relation: Path<T, Name>,
    constrain?: Constraint<T, Name>,
  ): this {
    return addCondition(this, not(this.#has(relation, constrain)));
  }
}
