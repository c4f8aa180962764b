import type { AggregateFunction } from '../../data/query-tree.js';
import type { Model } from '../model/model.js';
import type { Filters, ModelClass } from '../model/model-types.js';
import type { ModelQuery } from '../model-query/model-query.js';
import type { AnyQuery, EagerLoad, ModelQueryState } from '../model-query/model-query-state.js';
import type {
  Alias,
  Comparable,
  RelatedFields,
  Unaliased,
} from '../model-query/model-query-types.js';
import type { WithQueryClass } from '../model-query/query-class.js';
import { type AnyBuilder, QueryBuilder, whereNamed } from '../query/query-builder.js';
import { addCondition, derive, not, QUERY } from '../query/query-state.js';
import type { Column, Operator, ValueOf } from '../query/query-types.js';
import { loadsFrom } from './eager-load.js';
import { hasCondition, morphCondition, relationAggregate } from './existence.js';
import type {
  AliasArguments,
  Aliased,
  Constraint,
  Constraints,
  Literal,
  NestedPath,
  NestedPaths,
  Path,
  PathArguments,
  Paths,
  TargetAt,
} from './relation-types.js';

/** The query that follows from a change of type parameters. It is still a relation if `Self` was. */
type Next<
  Self extends { readonly $relation: unknown },
  T extends Model,
  P extends string,
  Extras,
  Picked,
> = WithQueryClass<ModelQuery<T, P, Extras, Picked> & Pick<Self, '$relation'>, T>;

type Test<Value> = [value: Value] | [operator: Operator | 'like' | 'not like', value: Value];

/** Models or stored types of a `morphTo` whose targets are `Target`. `'*'` stands for all. */
type MorphTypes<Target extends Model> =
  string | ModelClass<Target> | readonly (string | ModelClass<Target>)[];

/** `<Task | Project, [typeof Task]>` → `Task` */
type MorphTarget<Target, Types> = Types extends readonly (infer Each)[]
  ? MorphTarget<Target, Each>
  : Types extends ModelClass<infer One>
    ? One
    : Target;

type MorphConstraint<Target extends Model, Types> = (
  query: ModelQuery<Extract<MorphTarget<Target, Types>, Model>>,
  type: string,
) => AnyBuilder;

/** The arguments of `whereRelation` after its path, as the callback of a `whereHas`. */
function constraintOf(filter: readonly unknown[]): unknown {
  const [first] = filter;
  return typeof first === 'function' ? first : (query: AnyQuery) => whereNamed(query, ...filter);
}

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

  #compute(args: unknown[], fn: AggregateFunction | 'exists', source?: string): never {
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
  with<const Lists extends Readonly<Record<string, readonly string[]>>>(
    paths: Lists & NestedPaths<T, Lists>,
  ): Next<this, T, P | NestedPath<Lists>, Extras, Picked>;
  // The compiler reports only the last overload's error, so that one takes paths and a callback alike.
  with<
    const First extends string,
    const More extends readonly string[],
    const Second extends string = never,
  >(
    ...paths: PathArguments<T, First, Second, More>
  ): Next<this, T, P | First | Literal<Second> | More[number], Extras, Picked>;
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
  withCount<
    const First extends string,
    const More extends readonly string[],
    const Second extends string = never,
  >(
    ...relations: AliasArguments<T, First, Second, More>
  ): Next<
    this,
    T,
    P,
    Extras & Record<Alias<First | Literal<Second> | More[number], 'count'>, number>,
    Picked
  >;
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

  /** Adds `tasks_avg_votes`, as `withCount` does. It is null over no rows. */
  withAvg<const Name extends string, Field extends keyof RelatedFields<T, Name> & string>(
    relation: Aliased<T, Name>,
    column: Field,
    constrain?: Constraint<T, Unaliased<Name>>,
  ): Next<this, T, P, Extras & Record<Alias<Name, `avg_${Field}`>, number | null>, Picked> {
    return this.#compute(constrain ? [relation, constrain] : [relation], 'avg', column);
  }

  /** Adds `tasks_min_votes`, as `withCount` does. It is null over no rows. */
  withMin<const Name extends string, Field extends keyof RelatedFields<T, Name> & string>(
    relation: Aliased<T, Name>,
    column: Field,
    constrain?: Constraint<T, Unaliased<Name>>,
  ): Next<
    this,
    T,
    P,
    Extras & Record<Alias<Name, `min_${Field}`>, RelatedFields<T, Name>[Field] | null>,
    Picked
  > {
    return this.#compute(constrain ? [relation, constrain] : [relation], 'min', column);
  }

  /** Adds `tasks_max_votes`, as `withCount` does. It is null over no rows. */
  withMax<const Name extends string, Field extends keyof RelatedFields<T, Name> & string>(
    relation: Aliased<T, Name>,
    column: Field,
    constrain?: Constraint<T, Unaliased<Name>>,
  ): Next<
    this,
    T,
    P,
    Extras & Record<Alias<Name, `max_${Field}`>, RelatedFields<T, Name>[Field] | null>,
    Picked
  > {
    return this.#compute(constrain ? [relation, constrain] : [relation], 'max', column);
  }

  /** Adds the boolean `tasks_exists`, as `withCount` does. */
  withExists<
    const First extends string,
    const More extends readonly string[],
    const Second extends string = never,
  >(
    ...relations: AliasArguments<T, First, Second, More>
  ): Next<
    this,
    T,
    P,
    Extras & Record<Alias<First | Literal<Second> | More[number], 'exists'>, boolean>,
    Picked
  >;
  withExists(...relations: unknown[]): unknown {
    return this.#compute(relations, 'exists');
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

  /** `whereHas` and `with` in one: keeps rows with related ones that match, and loads just those. */
  withWhereHas<const Name extends string>(
    relation: Path<T, Name>,
    constrain?: Constraint<T, Name>,
    ...test: [] | [Operator, number]
  ): Next<this, T, P | Name, Extras, Picked> {
    const kept = addCondition(this, this.#has(relation, constrain, ...test));
    const loads = loadsFrom(constrain ? [relation, constrain] : [relation]);
    const zoned = loads.map((load) => ({ ...load, sharesZone: true }));
    return kept.#set({ eager: [...this[QUERY].eager, ...zoned] });
  }

  /** `whereHas` with a single comparison: `whereRelation('tasks', 'votes', '>', 3)`. */
  whereRelation<const Name extends string, Field extends Column<Filters<TargetAt<T, Name>>>>(
    relation: Path<T, Name>,
    column: Field,
    ...test: NoInfer<Test<ValueOf<Filters<TargetAt<T, Name>>, Field>>>
  ): this;
  whereRelation<const Name extends string>(
    relation: Path<T, Name>,
    constrain: Constraint<T, Name>,
  ): this;
  whereRelation(relation: unknown, ...filter: unknown[]): this {
    return addCondition(this, this.#has(relation, constraintOf(filter)));
  }

  /** Like `whereRelation`, joined by OR. */
  orWhereRelation<const Name extends string, Field extends Column<Filters<TargetAt<T, Name>>>>(
    relation: Path<T, Name>,
    column: Field,
    ...test: NoInfer<Test<ValueOf<Filters<TargetAt<T, Name>>, Field>>>
  ): this;
  orWhereRelation<const Name extends string>(
    relation: Path<T, Name>,
    constrain: Constraint<T, Name>,
  ): this;
  orWhereRelation(relation: unknown, ...filter: unknown[]): this {
    return addCondition(this, this.#has(relation, constraintOf(filter)), true);
  }

  /**
   * `whereHas` for a `morphTo`, among some of its models or `'*'`. The callback runs for each, and
   * also gets its stored type.
   *
   * @example
   * query.whereHasMorph('commentable', [Task], (tasks) => tasks.where('status', 'open'));
   */
  whereHasMorph<const Name extends string, const Types extends MorphTypes<TargetAt<T, Name>>>(
    relation: Path<T, Name>,
    types: Types,
    constrain?: MorphConstraint<TargetAt<T, Name>, Types>,
    ...test: [] | [Operator, number]
  ): this {
    return addCondition(
      this,
      morphCondition(this[QUERY], relation as string, types, constrain, ...test),
    );
  }

  /** Like `whereHasMorph`, joined by OR. */
  orWhereHasMorph<const Name extends string, const Types extends MorphTypes<TargetAt<T, Name>>>(
    relation: Path<T, Name>,
    types: Types,
    constrain?: MorphConstraint<TargetAt<T, Name>, Types>,
    ...test: [] | [Operator, number]
  ): this {
    return addCondition(
      this,
      morphCondition(this[QUERY], relation as string, types, constrain, ...test),
      true,
    );
  }

  /** Keeps rows of these types whose owner is missing or does not match. */
  whereDoesntHaveMorph<
    const Name extends string,
    const Types extends MorphTypes<TargetAt<T, Name>>,
  >(
    relation: Path<T, Name>,
    types: Types,
    constrain?: MorphConstraint<TargetAt<T, Name>, Types>,
  ): this {
    return addCondition(
      this,
      morphCondition(this[QUERY], relation as string, types, constrain, '<', 1),
    );
  }

  /** Keeps rows with no related ones that match. */
  whereDoesntHave<const Name extends string>(
    relation: Path<T, Name>,
    constrain?: Constraint<T, Name>,
  ): this {
    return addCondition(this, not(this.#has(relation, constrain)));
  }

  /** Like `whereDoesntHave`, joined by OR. */
  orWhereDoesntHave<const Name extends string>(
    relation: Path<T, Name>,
    constrain?: Constraint<T, Name>,
  ): this {
    return addCondition(this, not(this.#has(relation, constrain)), true);
  }

  /** Like `whereDoesntHaveMorph`, joined by OR. */
  orWhereDoesntHaveMorph<
    const Name extends string,
    const Types extends MorphTypes<TargetAt<T, Name>>,
  >(
    relation: Path<T, Name>,
    types: Types,
    constrain?: MorphConstraint<TargetAt<T, Name>, Types>,
  ): this {
    return this.orWhereHasMorph<Name, Types>(relation, types, constrain, '<', 1);
  }
}
