import { ModelNotFoundError } from '../../data/errors.js';
import type { CompiledSql } from '../../data/query-tree.js';
import { trashColumn } from '../model/delete.js';
import type { Model } from '../model/model.js';
import type { Amount, Changes, Counter, WriteOptions } from '../model/model-types.js';
import type { Updates } from '../model/update.js';
import { compare } from '../query/conditions.js';
import { derive, QUERY } from '../query/query-state.js';
import type { Column, Direction, Names } from '../query/query-types.js';
import { selectionOf } from '../query/selection.js';
import { checkCallback, invalidQuery, termOf } from '../query/terms.js';
import { parseIncrement } from '../state/amounts.js';
import { boundScope } from '../state/model-state.js';
import { parseChanges } from '../state/parse-values.js';
import { acrossTables } from './across-tables.js';
import { limitArguments } from './argument-limits.js';
import { aggregate, anyRows, countRows, fetchAll, fetchFirst, pluck } from './fetch.js';
import { FindOrCreateQuery } from './find-or-create-query.js';
import { findMany, pluckByKey, sole } from './lookups.js';
import { deleteRows, restoreRows, updateRows } from './mass-writes.js';
import { type AnyQuery, guarded, type ModelQueryState, resolved } from './model-query-state.js';
import type {
  Comparable,
  Criterion,
  Item,
  Readable,
  ScopeParameters,
  Scopes,
  Selected,
  Selector,
  Selectors,
  ValueAt,
} from './model-query-types.js';
import { type CursorPage, chunks, cursorPaginate, type Page, paginate } from './paging.js';
import { addQueryClass } from './query-class.js';
import { rowsTree } from './read-rows.js';
import type { RelatedColumn, RelatedValues } from './related-column-types.js';
import { updateValues } from './update-values.js';

/**
 * A query for models of `T`. It runs only on `get()`, `first()` and the like. `P` are the paths that
 * it loads, `Extras` its computed values, and `Picked` its plain rows after `select()`.
 *
 * Extend it to give a model's queries and relations methods of their own.
 *
 * @example
 * class TaskQuery extends ModelQuery<Task> {
 *   open() { return this.where('status', 'open'); }
 * }
 * class Task extends model('tasks', { status: z.string() }) {
 *   override get $query() { return TaskQuery; }
 * }
 */
export class ModelQuery<
  T extends Model,
  P extends string = never,
  Extras = unknown,
  Picked = never,
> extends FindOrCreateQuery<T, P, Extras, Picked> {
  static {
    limitArguments(ModelQuery.prototype);
  }

  constructor(state: ModelQueryState) {
    super(state.across ? state : { ...state, across: acrossTables });
    addQueryClass(this, ModelQuery);
  }

  #set(changes: Partial<ModelQueryState>): never {
    // Each caller's signature states the new type parameters, which exist only at compile time.
    return derive<AnyQuery>(this, changes) as never;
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

  /** Sorts by a column, or by one of a to-one relation: `orderBy('project.name')`. Nulls come first. */
  override orderBy<const Path extends string = never>(
    column: Names<Comparable<T, Extras>>['column'] | RelatedColumn<T, Path>,
    direction?: Direction,
  ): this;
  override orderBy(...args: [Column<Comparable<T, Extras>>, Direction?]): this {
    return super.orderBy(...args);
  }

  /** Sorts text as people expect: case and accents aside, and `item 9` before `item 10`. */
  override orderByText<const Path extends string = never>(
    column: Names<Comparable<T, Extras>>['column'] | RelatedColumn<T, Path>,
    direction?: Direction,
  ): this;
  override orderByText(...args: [Column<Comparable<T, Extras>>, Direction?]): this {
    return super.orderByText(...args);
  }

  /** Like `orderBy`, highest first. */
  override orderByDesc<const Path extends string = never>(
    column: Names<Comparable<T, Extras>>['column'] | RelatedColumn<T, Path>,
  ): this;
  override orderByDesc(...args: [Column<Comparable<T, Extras>>]): this {
    return super.orderByDesc(...args);
  }

  /**
   * Gives plain rows instead of models. An object names aggregates, or renames columns. A column
   * may be one of a to-one relation, such as `'project.name'`.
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
  >;
  select<const List extends readonly (string | object)[]>(
    ...columns: Selectors<Readable<T, Extras> & RelatedValues<T, List>, List>
  ): ModelQuery<
    T,
    never,
    Extras &
      Omit<
        Selected<Readable<T, Extras> & RelatedValues<T, List>, List>,
        keyof Comparable<T, Extras>
      >,
    Selected<Readable<T, Extras> & RelatedValues<T, List>, List>
  >;
  select(...columns: unknown[]): unknown {
    return this.#set(selectionOf(this[QUERY], columns));
  }

  /** Runs the query, and gives every matching row. */
  async get(): Promise<Item<T, P, Extras, Picked>[]> {
    return fetchAll(this);
  }

  /** The first matching row, or null. */
  first(): Promise<Item<T, P, Extras, Picked> | null> {
    return fetchFirst(this);
  }

  /** Like `first`, but throws `ModelNotFoundError` if there is none. */
  async firstOrFail(): Promise<Item<T, P, Extras, Picked>> {
    return (await this.first()) ?? notFound(this);
  }

  /** The only matching row. Throws `ModelNotFoundError` for none, and `multiple_rows` for more. */
  async sole(): Promise<Item<T, P, Extras, Picked>> {
    return sole(resolved(this));
  }

  /** With a list of ids, the same as `findMany`. */
  find(ids: readonly string[]): Promise<Item<T, P, Extras, Picked>[]>;
  /** The matching row with this id, or null. */
  find(id: string | null): Promise<Item<T, P, Extras, Picked> | null>;
  async find(id: string | null | readonly string[]): Promise<unknown> {
    if (Array.isArray(id)) return this.findMany(id);
    const hasId = compare(termOf(this[QUERY], 'id'), '=', id);
    return fetchFirst(this.#set({ guards: [hasId, ...this[QUERY].guards] }));
  }

  /** Like `findMany`, but throws `ModelNotFoundError` for the first id that is missing. */
  findOrFail(ids: readonly string[]): Promise<Item<T, P, Extras, Picked>[]>;
  /** Like `find`, but throws `ModelNotFoundError` if there is none. */
  findOrFail(id: string): Promise<Item<T, P, Extras, Picked>>;
  async findOrFail(id: string | readonly string[]): Promise<unknown> {
    if (typeof id === 'object' && id) return findMany(resolved(this), id, true);
    return (await this.find(id)) ?? notFound(this, id);
  }

  /** The matching rows with these ids, in the order of the ids and each once. */
  async findMany(ids: Iterable<string> & object): Promise<Item<T, P, Extras, Picked>[]> {
    return findMany(resolved(this), ids);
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

  /** One column's values by those of `key`: `pluck('title', 'id')` gives `{ a1: 'Ship', … }`. */
  pluck<Name extends Column<Readable<T, Extras>>>(
    column: Name,
    key: Column<Readable<T, Extras>>,
  ): Promise<Record<string, ValueAt<Readable<T, Extras>, Name>>>;
  /** One column's value from each matching row. */
  pluck<Name extends Column<Readable<T, Extras>>>(
    column: Name,
  ): Promise<ValueAt<Readable<T, Extras>, Name>[]>;
  async pluck(column: string, key?: string): Promise<unknown> {
    const state = resolved(this);
    return key === undefined ? pluck(state, column) : pluckByKey(state, column, key);
  }

  /** One column's value from the first matching row, or null if there is none. */
  async value<Name extends Column<Readable<T, Extras>>>(
    column: Name,
  ): Promise<ValueAt<Readable<T, Extras>, Name> | null> {
    const [value = null] = await this.limit(Math.min(this[QUERY].limit ?? 1, 1)).pluck(column);
    return value;
  }

  /** Pages count from 1. */
  async paginate(page = 1, perPage = 15): Promise<Page<Item<T, P, Extras, Picked>>> {
    return paginate(resolved(this), page, perPage);
  }

  /** The page at a `nextCursor` or a `previousCursor`. A late page is as quick as the first. */
  async cursorPaginate(
    perPage = 15,
    cursor?: string | null,
  ): Promise<Required<CursorPage<Item<T, P, Extras, Picked>>>> {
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

  /** Sets values, or places such as `'meta->a'`, in every matching row, with no model events. Gives the number of rows. */
  async update(values: Updates<T>, options?: WriteOptions): Promise<number> {
    return updateValues(resolved(this), values, options);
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
