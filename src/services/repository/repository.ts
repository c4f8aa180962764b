import { createModel, createModels, saveOrThrow } from '../../orm/model/create.js';
import { DELETE_EVENTS } from '../../orm/model/delete.js';
import { firstOrCreate, requireAttributes, type Sought } from '../../orm/model/find-or-create.js';
import type { Model } from '../../orm/model/model.js';
import type {
  Changes,
  FieldName,
  Fields,
  Filters,
  Input,
  ModelClass,
  WriteOptions,
} from '../../orm/model/model-types.js';
import type { Updates } from '../../orm/model/update.js';
import { upsertRows } from '../../orm/model/upsert.js';
import { deleteEach, destroyModels } from '../../orm/model-query/destroy.js';
import { ModelQuery } from '../../orm/model-query/model-query.js';
import { initialState } from '../../orm/model-query/model-query-state.js';
import type { Criterion } from '../../orm/model-query/model-query-types.js';
import type { Page } from '../../orm/model-query/paging.js';
import { type WithQueryClass, withQueryClass } from '../../orm/model-query/query-class.js';
import { updateById } from '../../orm/model-query/update-by-id.js';
import { isObserved } from '../../orm/observers/observers.js';
import { whereNamed } from '../../orm/query/query-builder.js';
import { derive } from '../../orm/query/query-state.js';
import type { Attributes } from '../../orm/query/query-types.js';
import { invalidQuery } from '../../orm/query/terms.js';
import { SCOPE, type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import type { Scope } from '../../orm/scope/scope.js';
import { runInTransaction } from '../../orm/scope/transaction.js';
import { draft } from '../../orm/state/draft.js';
import { fill } from '../../orm/state/mass-assignment.js';
import { bindModel } from '../../orm/state/model-state.js';
import { criterionOf, equality, type Filter, narrowing, refuseMore } from './filter.js';
import type { RepositoryContract } from './repository-contract.js';

/** One model's rows. `db.tasks` is one; extend `repository(Task)` to add methods. */
export class Repository<T extends Model> implements RepositoryContract<T> {
  declare readonly [SCOPE]: Scope;
  readonly #Class: ModelClass<T>;

  constructor(db: Scoped, Class: ModelClass<T>) {
    this[SCOPE] = db[SCOPE];
    this.#Class = Class;
  }

  /** Every other method starts from this one, so a subclass can narrow them all by overriding it. */
  query(): WithQueryClass<ModelQuery<T>, T> {
    return withQueryClass(new ModelQuery<T>(initialState(this[SCOPE], this.#Class)));
  }

  #where(filter: Filter<T>): ModelQuery<T> {
    return this.matching(criterionOf(filter));
  }

  /** For a write or a single find, where a filter that came out empty must not mean every row. */
  #narrowly(filter: unknown): ModelQuery<T> {
    return this.matching(narrowing(criterionOf(filter as Filter<T>)));
  }

  #atomic<Result>(
    work: (query: (base: ModelQuery<T>) => ModelQuery<T>, tx: Scope) => Promise<Result>,
  ): Promise<Result> {
    return runInTransaction(scopeOf(this), (tx) =>
      work((base) => derive(base, { scope: tx, lock: 'update' }), tx),
    );
  }

  /** A query with the criteria applied. The repository itself is left as it was. */
  matching(...criteria: Criterion<T>[]): WithQueryClass<ModelQuery<T>, T> {
    return this.query().matching(...criteria);
  }

  /** Every row. */
  findAll(): Promise<T[]>;
  async findAll(...more: unknown[]): Promise<T[]> {
    refuseMore(more);
    return this.query().get();
  }

  /** The row with this id, or null. */
  async findById(id: string | null): Promise<T | null> {
    return this.query().find(id);
  }

  /** Like `findById`, but throws `ModelNotFoundError` if there is none. */
  async findByIdOrFail(id: string): Promise<T> {
    return this.query().findOrFail(id);
  }

  /** Eloquent's name for `findById`. */
  find(id: string | null): Promise<T | null> {
    return this.findById(id);
  }

  /** Eloquent's name for `findByIdOrFail`. */
  findOrFail(id: string): Promise<T> {
    return this.findByIdOrFail(id);
  }

  /** The first row with this value in the column, or null. */
  findBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: NoInfer<Filters<T>[Name]>,
  ): Promise<T | null>;
  async findBy(...test: unknown[]): Promise<T | null> {
    return this.#where(equality(test)).first();
  }

  /** Every row with this value in the column. */
  findAllBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: NoInfer<Filters<T>[Name]>,
  ): Promise<T[]>;
  async findAllBy(...test: unknown[]): Promise<T[]> {
    return this.#where(equality(test)).get();
  }

  /** In the order of `ids`, each once. Missing rows are left out. */
  async findMany(ids: readonly string[]): Promise<T[]> {
    return this.query().findMany(ids);
  }

  /** The first row with all of these values. */
  async findByAttributes(attributes: Attributes<Filters<T>>): Promise<T | null> {
    return this.#narrowly(attributes).first();
  }

  /** The first row, or null. */
  first(): Promise<T | null>;
  async first(...more: unknown[]): Promise<T | null> {
    refuseMore(more);
    return this.query().first();
  }

  /** The newest row, or a list of the newest. `latest(Infinity)` gives them all. */
  latest(): Promise<T | null>;
  latest(limit: number): Promise<T[]>;
  async latest(limit?: number): Promise<unknown> {
    return some(this.query().latest(), limit);
  }

  /** The oldest row, or a list of the oldest. `oldest(Infinity)` gives them all. */
  oldest(): Promise<T | null>;
  oldest(limit: number): Promise<T[]>;
  async oldest(limit?: number): Promise<unknown> {
    return some(this.query().oldest(), limit);
  }

  /** The number of rows. */
  count(): Promise<number>;
  async count(...more: unknown[]): Promise<number> {
    refuseMore(more);
    return this.query().count();
  }

  /** The number of rows that match: `countWhere({ status: 'open' })`. */
  async countWhere(filter: Filter<T>): Promise<number> {
    return this.#where(filter).count();
  }

  /** Whether there is a row with this id, or with none given, any row. */
  async exists(...id: [] | [id: string]): Promise<boolean> {
    return id.length ? this.existsWhere({ id: id[0] } as Filter<T>) : this.query().exists();
  }

  /** Whether any row matches. */
  async existsWhere(filter: Filter<T>): Promise<boolean> {
    return this.#where(filter).exists();
  }

  /** One page of rows. Pages count from 1. */
  async paginate(page?: number, perPage?: number): Promise<Page<T>> {
    return this.query().paginate(page, perPage);
  }

  /** One column's value from every row. */
  pluck<Name extends FieldName<T>>(column: Name): Promise<Fields<T>[Name][]> {
    return this.pluckWhere(column, {});
  }

  /** Like `pluck`, for the rows that match. */
  async pluckWhere<Name extends FieldName<T>>(
    column: Name,
    filter: Filter<T>,
  ): Promise<Fields<T>[Name][]> {
    return this.#where(filter).pluck(column) as Promise<Fields<T>[Name][]>;
  }

  /** The total of a column, or zero over no rows. */
  async sum<Name extends FieldName<T>>(column: Name): Promise<NonNullable<Fields<T>[Name]>> {
    return this.query().sum(column);
  }

  /** The mean of a column, or null over no rows. */
  async avg(column: FieldName<T>): Promise<number | null> {
    return this.query().avg(column);
  }

  /** The lowest value of a column, or null over no rows. */
  async min<Name extends FieldName<T>>(column: Name): Promise<Fields<T>[Name] | null> {
    return this.query().min(column);
  }

  /** The highest value of a column, or null over no rows. */
  async max<Name extends FieldName<T>>(column: Name): Promise<Fields<T>[Name] | null> {
    return this.query().max(column);
  }

  /** Gives `work` the rows `size` at a time, until it returns `false`. */
  chunk(size: number, work: (models: T[]) => unknown): Promise<void> {
    return this.chunkWhere({}, size, work);
  }

  /** Like `chunk`, for the rows that match. */
  async chunkWhere(filter: Filter<T>, size: number, work: (models: T[]) => unknown): Promise<void> {
    return this.#where(filter).chunk(size, work);
  }

  /** An unsaved model, with its id and defaults. */
  make(values: Changes<T> = {}, options?: WriteOptions): T {
    return draft(scopeOf(this), this.#Class, values, options);
  }

  /** Throws `CancelledError` if an observer cancels it. */
  create(values: Input<T>, options?: WriteOptions): Promise<T> {
    return createModel(scopeOf(this), this.#Class, values, options);
  }

  /** Creates all of the rows in one transaction, or none. */
  createMany(rows: readonly Input<T>[], options?: WriteOptions): Promise<T[]> {
    return createModels(scopeOf(this), this.#Class, rows, options);
  }

  /** Saves a model through this repository's handle. Resolves to false on an observer's veto. */
  async save(model: T): Promise<boolean> {
    return bindModel(model, scopeOf(this)).save();
  }

  /** The row with these attributes, created with `values` too if there is none. */
  firstOrCreate(
    attributes: Changes<T>,
    values: Changes<T> = {},
    options?: WriteOptions,
  ): Promise<T> {
    return this.#findOrCreate({ attributes, values, options });
  }

  /** The row with these attributes, updated or created with `values`. Overlapping calls make one row. */
  updateOrCreate(
    attributes: Changes<T>,
    values: Changes<T> = {},
    options?: WriteOptions,
  ): Promise<T> {
    return this.#findOrCreate({ attributes, values, options, update: true });
  }

  async #findOrCreate(sought: Sought): Promise<T> {
    // A query may be narrow enough by itself, but here no attributes must not mean any row.
    requireAttributes(sought.attributes);
    return firstOrCreate(this.query(), sought);
  }

  /** Throws `ModelNotFoundError` if there is no such row, and `CancelledError` on a veto. */
  async update(id: string, values: Updates<T>, options?: WriteOptions): Promise<T> {
    const query = this.query();
    return updateById(query, id, values, options, () =>
      this.#atomic(async (within) =>
        saveOrThrow(fill(await within(query).findOrFail(id), values, options)),
      ),
    );
  }

  /** A mass update, with no model events. Gives the number of rows. */
  async updateWhere(
    filter: Filter<T>,
    values: Updates<T>,
    options?: WriteOptions,
  ): Promise<number> {
    return this.#narrowly(filter).update(values, options);
  }

  /**
   * Inserts each row, or updates the one that has its key, with no model events. By default all the
   * fields that a row gives are updated. Gives the number of rows.
   *
   * @example
   * await db.users.upsert([{ email: 'a@example.com', name: 'A' }], ['email'], ['name']);
   */
  upsert(
    rows: readonly Input<T>[],
    uniqueKeys: FieldName<T> | readonly FieldName<T>[] = ['id'],
    updateKeys?: readonly FieldName<T>[],
    options?: WriteOptions,
  ): Promise<number> {
    return upsertRows(scopeOf(this), this.#Class, rows, uniqueKeys, updateKeys, options);
  }

  /** Resolves to false if there is no such row, or an observer cancelled it. */
  async delete(id: string): Promise<boolean> {
    return (await this.destroy([id])) > 0;
  }

  /** Deletes each model with its events, in one transaction. Gives how many went. */
  async destroy(ids: string | readonly string[], ...more: string[]): Promise<number> {
    const query = this.#where((all) => whereNamed(all, { id: [ids, more].flat() }));
    if (!isObserved(scopeOf(this), this.#Class, DELETE_EVENTS)) return query.delete();
    return this.#atomic(async (within) => deleteEach(await within(query).get(), false));
  }

  /** Deletes a row for good, trashed or not. Resolves to false as `delete` does. */
  forceDelete(id: string): Promise<boolean> {
    return this.#atomic(
      async (within) => (await within(this.query().withTrashed()).find(id))?.forceDelete() ?? false,
    );
  }

  /** Takes a row out of the trash. Resolves to false if it is not there, or on a veto. */
  restore(id: string): Promise<boolean> {
    return this.#atomic(
      async (within) => (await within(this.query().onlyTrashed()).find(id))?.restore() ?? false,
    );
  }

  /** A mass delete, with no model events. Gives the number of rows. */
  async deleteWhere(filter: Filter<T>): Promise<number> {
    return this.#narrowly(filter).delete();
  }

  /**
   * Deletes rows for good, with their events: those trashed before the date, or with none given,
   * those that the model's `prunable` option picks. Gives how many went.
   */
  async prune(trashedBefore?: Date): Promise<number> {
    const { table, options } = this.#Class.$definition;
    const now = new Date(scopeOf(this).runtime.clock.now());
    const pick =
      options.prunable ??
      (() => invalidQuery(`Give prune() a date, or "${table}" the option prunable.`));
    const query = trashedBefore
      ? this.#where((all) => whereNamed(all, 'deleted_at', '<', trashedBefore)).onlyTrashed()
      : this.query()
          .withTrashed()
          .matching((all) => pick(all as never, now));
    return this.#atomic(async (within, tx) => {
      let count = 0;
      await within(query).chunk(1000, async (models) => {
        count += await destroyModels(tx, this.#Class, models);
      });
      return count;
    });
  }
}

function some<T extends Model>(query: ModelQuery<T>, limit: number | undefined): Promise<unknown> {
  if (limit === undefined) return query.first();
  return (limit === Infinity ? query : query.limit(limit)).get();
}
