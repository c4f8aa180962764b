import { ModelNotFoundError } from '../../data/errors.js';
import type { AggregateFunction, CompiledSql } from '../../data/query-tree.js';
import { trashColumn } from '../model/delete.js';
import type { Model } from '../model/model.js';
import type { Amount, Changes, Counter, WriteOptions } from '../model/model-types.js';
import { compare } from '../query/conditions.js';
import { QueryBuilder } from '../query/query-builder.js';
import { addCondition, derive, not, QUERY } from '../query/query-state.js';
import type { Column, Operator } from '../query/query-types.js';
import { selectionOf } from '../query/selection.js';
import { checkCallback, invalidQuery, termOf } from '../query/terms.js';
import { loadsFrom } from '../relations/eager-load.js';
import { hasCondition, relationAggregate } from '../relations/existence.js';
import type { Constraint, Constraints, Path, Paths } from '../relations/relation-types.js';
import { parseIncrement } from '../state/amounts.js';
import { boundScope } from '../state/model-state.js';
import { parseChanges } from '../state/parse-values.js';
import { aggregate, anyRows, countRows, fetchFirst, fetchRows, pluck } from './fetch.js';
import { deleteRows, restoreRows, updateRows } from './mass-writes.js';
import {
  type AnyQuery,
  type EagerLoad,
  guarded,
  type ModelQueryState,
  resolved,
} from './model-query-state.js';
import type {
  Alias,
  Comparable,
  Criterion,
  Item,
  Readable,
  RelatedFields,
  ScopeParameters,
  Scopes,
  Selected,
  Selector,
  Unaliased,
  ValueAt,
} from './model-query-types.js';
import { type CursorPage, chunks, cursorPaginate, type Page, paginate } from './paging.js';
import { rowsTree } from './read-rows.js';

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

/**
 * A query for models of `T`. It runs only on `get()`, `first()` and the like. `P` are the paths that
 * it loads, `Extras` its computed values, and `Picked` its plain rows after `select()`.
 */
export class ModelQuery<
  T extends Model,
  P extends string = never,
  Extras = unknown,
  Picked = never,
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

  /** Applies one of the model's `scopes`. No `orWhere` can escape it. */
  scope<Name extends keyof Scopes<T> & string>(
    name: Name,
    ...parameters: ScopeParameters<Scopes<T>[Name]>
  ): this {
    const { table, options } = this[QUERY].definition;
    const apply = options.scopes && Object.hasOwn(options.scopes, name) && options.scopes[name];
    if (!apply) invalidQuery(`"${table}" has no scope "${name}".`);
    return guarded(this, (query) => apply(query as never, ...(parameters as unknown as never[])));
  }

  /** Applies criteria, all of which must hold. */
  matching(...criteria: Criterion<T>[]): this {
    return criteria.reduce<this>(
      (query, criterion) =>
        guarded(query, (blank) =>
          typeof criterion === 'function'
            ? criterion(blank as never)
            : criterion?.apply?.(blank as never),
        ),
      this,
    );
  }

  /** Leaves out the named global scopes, or all of them. */
  withoutGlobalScopes(...names: string[]): this {
    const { definition, unscoped } = this[QUERY];
    const all = Object.keys(definition.options.globalScopes ?? {});
    for (const name of names)
      if (!all.includes(name)) invalidQuery(`"${definition.table}" has no global scope "${name}".`);
    return this.#set({ unscoped: [...unscoped, ...(names.length ? names : all)] });
  }

  /** Includes soft-deleted rows. */
  withTrashed(included = true): this {
    return this.#set({ trashed: included ? 'with' : undefined });
  }

  /** Keeps only soft-deleted rows. */
  onlyTrashed(): this {
    trashColumn(this[QUERY].definition);
    return this.#set({ trashed: 'only' });
  }

  /**
   * Gives plain rows instead of models. An object names aggregates, or renames columns.
   *
   * @example
   * query.select('status', { total: { sum: 'votes' } }).groupBy('status').having('total', '>', 9);
   */
  select<const List extends readonly Selector<Readable<T, Extras>>[]>(
    ...columns: List
  ): ModelQuery<
    T,
    never,
    Extras & Omit<Selected<Readable<T, Extras>, List>, keyof Comparable<T, Extras>>,
    Selected<Readable<T, Extras>, List>
  > {
    return this.#set(selectionOf(this[QUERY], columns));
  }

  /** Runs the query, and gives every matching row. */
  async get(): Promise<Item<T, P, Extras, Picked>[]> {
    return (await fetchRows<never>(resolved(this)))[0];
  }

  /** The first matching row, or null. */
  first(): Promise<Item<T, P, Extras, Picked> | null> {
    return fetchFirst(this);
  }

  /** Like `first`, but throws `ModelNotFoundError` if there is none. */
  async firstOrFail(): Promise<Item<T, P, Extras, Picked>> {
    return (await this.first()) ?? notFound(this);
  }

  /** The matching row with this id, or null. */
  async find(id: string | null): Promise<Item<T, P, Extras, Picked> | null> {
    const hasId = compare(termOf(this[QUERY], 'id'), '=', id);
    return fetchFirst(this.#set({ guards: [hasId, ...this[QUERY].guards] }));
  }

  /** Like `find`, but throws `ModelNotFoundError` if there is none. */
  async findOrFail(id: string): Promise<Item<T, P, Extras, Picked>> {
    return (await this.find(id)) ?? notFound(this, id);
  }

  /** The number of rows, or of the values in a column that are not null. */
  async count(column: (keyof Readable<T, Extras> & string) | '*' = '*'): Promise<number> {
    if (column === '*') return countRows(resolved(this));
    const given = guarded(this, (query) => query.whereNotNull(column));
    return aggregate(resolved(given), 'count', column);
  }

  /** Whether any row matches. */
  async exists(): Promise<boolean> {
    return anyRows(resolved(this));
  }

  /** Zero over no rows. A decimal's sum is exact, and a string. */
  async sum<Name extends keyof Readable<T, Extras> & string>(
    column: Name,
  ): Promise<NonNullable<Readable<T, Extras>[Name]>> {
    return aggregate(resolved(this), 'sum', column);
  }

  /** The mean of a column, or null over no rows. */
  async avg(column: keyof Readable<T, Extras> & string): Promise<number | null> {
    return aggregate(resolved(this), 'avg', column);
  }

  /** The lowest value of a column, or null over no rows. */
  async min<Name extends keyof Readable<T, Extras> & string>(
    column: Name,
  ): Promise<Readable<T, Extras>[Name] | null> {
    return aggregate(resolved(this), 'min', column);
  }

  /** The highest value of a column, or null over no rows. */
  async max<Name extends keyof Readable<T, Extras> & string>(
    column: Name,
  ): Promise<Readable<T, Extras>[Name] | null> {
    return aggregate(resolved(this), 'max', column);
  }

  /** One column's value from each matching row. */
  async pluck<Name extends Column<Readable<T, Extras>>>(
    column: Name,
  ): Promise<ValueAt<Readable<T, Extras>, Name>[]> {
    return pluck(resolved(this), column);
  }

  /** Pages count from 1. */
  async paginate(page = 1, perPage = 15): Promise<Page<Item<T, P, Extras, Picked>>> {
    return paginate(resolved(this), page, perPage);
  }

  /** Resumes after the row that `cursor` stands at, so it is as quick on a late page as on the first. */
  async cursorPaginate(
    perPage = 15,
    cursor?: string | null,
  ): Promise<CursorPage<Item<T, P, Extras, Picked>>> {
    return cursorPaginate(resolved(this), perPage, cursor);
  }

  /** Gives `work` the rows a few at a time. It may write, and stops the rest by returning `false`. */
  async chunk(size: number, work: (items: Item<T, P, Extras, Picked>[]) => unknown): Promise<void> {
    checkCallback(work);
    for await (const items of chunks<never>(resolved(this), size))
      if ((await work(items)) === false) return;
  }

  /** Each row in turn, fetched `size` at a time. */
  async *lazy(size = 1000): AsyncGenerator<Item<T, P, Extras, Picked>, void> {
    for await (const items of chunks<never>(resolved(this), size)) yield* items;
  }

  /** Sets values in every matching row, with no model events. Gives the number of rows. */
  async update(values: Changes<T>, options?: WriteOptions): Promise<number> {
    const state = resolved(this);
    return updateRows(state, parseChanges(boundScope(state), state.definition, values, options));
  }

  /** Adds to a column in every matching row, with no model events. Gives the number of rows. */
  increment(column: Counter<T>, amount: Amount = 1, values?: Changes<T>): Promise<number> {
    return add(this, 1, column, amount, values);
  }

  /** Subtracts, as `increment` adds. */
  decrement(column: Counter<T>, amount: Amount = 1, values?: Changes<T>): Promise<number> {
    return add(this, -1, column, amount, values);
  }

  /** Deletes or trashes every matching row, with no model events. Gives the number of rows. */
  delete(...none: []): Promise<number> {
    return deleteRows(this, false, ...none);
  }

  /** Deletes the matching rows for good, trashed ones too. */
  forceDelete(...none: []): Promise<number> {
    return deleteRows(this, true, ...none);
  }

  /** Takes the matching rows out of the trash. */
  restore(): Promise<number> {
    return restoreRows(this);
  }

  /** The statement that `get()` would run on this backend, without its eager loads. */
  async toSQL(): Promise<CompiledSql> {
    const { sql, bindings } = await boundScope(this[QUERY]).session.explain(
      rowsTree(resolved(this)),
    );
    return { sql, bindings };
  }

  /** The backend's plan for that statement, a line for each step. */
  async explain(): Promise<string[]> {
    return [...(await boundScope(this[QUERY]).session.explain(rowsTree(resolved(this)))).plan];
  }
}

function notFound(query: AnyQuery, id?: string): never {
  throw new ModelNotFoundError(query[QUERY].definition.table, id);
}

async function add(
  query: AnyQuery,
  sign: 1 | -1,
  name: string,
  amount: Amount,
  values: unknown = {},
): Promise<number> {
  const state = resolved(query);
  const scope = boundScope(state);
  return updateRows(
    state,
    parseChanges(scope, state.definition, values),
    parseIncrement(scope, state.definition, name, amount, sign),
  );
}
