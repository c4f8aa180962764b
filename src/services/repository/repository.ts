import { createModel, createModels, saveOrThrow } from '../../orm/model/create.js';
import { DELETE_EVENTS } from '../../orm/model/delete.js';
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
import { upsertRows } from '../../orm/model/upsert.js';
import { deleteEach, destroyModels } from '../../orm/model-query/destroy.js';
import { ModelQuery } from '../../orm/model-query/model-query.js';
import { initialState } from '../../orm/model-query/model-query-state.js';
import type { Criterion } from '../../orm/model-query/model-query-types.js';
import type { Page } from '../../orm/model-query/paging.js';
import { updateById } from '../../orm/model-query/update-by-id.js';
import { isObserved } from '../../orm/observers/observers.js';
import { defined } from '../../orm/query/conditions.js';
import { QUERY } from '../../orm/query/query-state.js';
import type { Attributes } from '../../orm/query/query-types.js';
import { invalidQuery } from '../../orm/query/terms.js';
import { SCOPE, type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import type { Scope } from '../../orm/scope/scope.js';
import { runInTransaction } from '../../orm/scope/transaction.js';
import { draft } from '../../orm/state/draft.js';
import { fill } from '../../orm/state/mass-assignment.js';
import { bindModel } from '../../orm/state/model-state.js';
import { DB, type Key } from '../container/token.js';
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
  query(): ModelQuery<T> {
    return new ModelQuery(initialState(this[SCOPE], this.#Class));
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
    lock?: string,
  ): Promise<Result> {
    const within = (scope: Scope) => (base: ModelQuery<T>) =>
      new ModelQuery<T>({ ...base[QUERY], scope, lock: 'update' } as never);
    return runInTransaction(
      scopeOf(this),
      (tx) => work(within(tx), tx),
      lock ? { lock } : undefined,
    );
  }

  /** A query with the criteria applied. The repository itself is left as it was. */
  matching(...criteria: Criterion<T>[]): ModelQuery<T> {
    return this.query().matching(...criteria);
  }

  findAll(): Promise<T[]>;
  async findAll(...more: unknown[]): Promise<T[]> {
    refuseMore(more);
    return this.query().get();
  }

  async findById(id: string | null): Promise<T | null> {
    return this.query().find(id);
  }

  async findByIdOrFail(id: string): Promise<T> {
    return this.query().findOrFail(id);
  }

  /** Eloquent's name for `findById`. */
  find(id: string | null): Promise<T | null> {
    return this.findById(id);
  }

  findOrFail(id: string): Promise<T> {
    return this.findByIdOrFail(id);
  }

  findBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: NoInfer<Filters<T>[Name]>,
  ): Promise<T | null>;
  async findBy(...test: unknown[]): Promise<T | null> {
    return this.#where(equality(test)).first();
  }

  findAllBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: NoInfer<Filters<T>[Name]>,
  ): Promise<T[]>;
  async findAllBy(...test: unknown[]): Promise<T[]> {
    return this.#where(equality(test)).get();
  }

  /** In the order of `ids`, each once. Missing rows are left out. */
  async findMany(ids: readonly string[]): Promise<T[]> {
    const found = await this.#where((query) => query.whereIn('id' as never, ids as never)).get();
    const byId = new Map(found.map((model) => [model.id, model]));
    return [...new Set(ids)].flatMap((id) => byId.get(id) ?? []) as T[];
  }

  /** The first row with all of these values. */
  async findByAttributes(attributes: Attributes<Filters<T>>): Promise<T | null> {
    return this.#narrowly(attributes).first();
  }

  first(): Promise<T | null>;
  async first(...more: unknown[]): Promise<T | null> {
    refuseMore(more);
    return this.query().first();
  }

  /** The newest row, or a list of the newest. */
  latest(): Promise<T | null>;
  latest(limit: number): Promise<T[]>;
  async latest(limit?: number): Promise<unknown> {
    return some(this.query().latest(), limit);
  }

  oldest(): Promise<T | null>;
  oldest(limit: number): Promise<T[]>;
  async oldest(limit?: number): Promise<unknown> {
    return some(this.query().oldest(), limit);
  }

  count(): Promise<number>;
  async count(...more: unknown[]): Promise<number> {
    refuseMore(more);
    return this.query().count();
  }

  async countWhere(filter: Filter<T>): Promise<number> {
    return this.#where(filter).count();
  }

  /** Whether there is a row with this id, or with none given, any row. */
  async exists(...id: [] | [id: string]): Promise<boolean> {
    return id.length ? this.existsWhere({ id: id[0] } as never) : this.query().exists();
  }

  async existsWhere(filter: Filter<T>): Promise<boolean> {
    return this.#where(filter).exists();
  }

  async paginate(page?: number, perPage?: number): Promise<Page<T>> {
    return this.query().paginate(page, perPage);
  }

  pluck<Name extends FieldName<T>>(column: Name): Promise<Fields<T>[Name][]> {
    return this.pluckWhere(column, {});
  }

  async pluckWhere<Name extends FieldName<T>>(
    column: Name,
    filter: Filter<T>,
  ): Promise<Fields<T>[Name][]> {
    return this.#where(filter).pluck(column as never) as never;
  }

  async sum<Name extends FieldName<T>>(column: Name): Promise<NonNullable<Fields<T>[Name]>> {
    return this.query().sum(column);
  }

  async avg(column: FieldName<T>): Promise<number | null> {
    return this.query().avg(column);
  }

  async min<Name extends FieldName<T>>(column: Name): Promise<Fields<T>[Name] | null> {
    return this.query().min(column);
  }

  async max<Name extends FieldName<T>>(column: Name): Promise<Fields<T>[Name] | null> {
    return this.query().max(column);
  }

  chunk(size: number, work: (models: T[]) => unknown): Promise<void> {
    return this.chunkWhere({}, size, work);
  }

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
    return this.#findOrCreate(attributes, values, options, async (found) => found);
  }

  /** The row with these attributes, updated or created with `values`. Overlapping calls make one row. */
  updateOrCreate(
    attributes: Changes<T>,
    values: Changes<T> = {},
    options?: WriteOptions,
  ): Promise<T> {
    return this.#findOrCreate(attributes, values, options, (found) =>
      saveOrThrow(fill(found, values, options)),
    );
  }

  async #findOrCreate(
    attributes: object,
    values: object,
    options: WriteOptions | undefined,
    then: (found: T) => Promise<T>,
  ): Promise<T> {
    const wanted = this.#narrowly(storedForm(this.make(attributes, options), attributes));
    return this.#atomic(async (within, tx) => {
      const given = Object.entries(Object(values)).filter(([, value]) => value !== undefined);
      const found = await within(wanted).first();
      return found
        ? then(found)
        : createModel(tx, this.#Class, { ...attributes, ...Object.fromEntries(given) }, options);
    }, this.#Class.$definition.table);
  }

  /** Throws `ModelNotFoundError` if there is no such row, and `CancelledError` on a veto. */
  async update(id: string, values: Changes<T>, options?: WriteOptions): Promise<T> {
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
    values: Changes<T>,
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
    const query = this.#where({ id: [ids, more].flat() } as never);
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
      ? this.#where((all) =>
          all.where('deleted_at' as never, '<', trashedBefore as never),
        ).onlyTrashed()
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
  return limit === undefined ? query.first() : query.limit(limit).get();
}

/** Attributes as a create would store them, after mutators and zod's own changes such as trimming. */
function storedForm(model: Model, attributes: object): object {
  const definition = (model.constructor as ModelClass).$definition;
  return Object.fromEntries(
    Object.entries(defined(attributes, 'attributes')).map(([name, given]) => {
      const field = definition.field(name);
      const value = defined(given, name) === null ? null : Reflect.get(model, name);
      const cell = field.parse(value, new Map());
      return [name, cell === null ? value : field.cast.decode(cell)];
    }),
  );
}

/** The class of a model's repository. `db.make()` gives it the handle that it works through. */
export interface RepositoryClass<T extends Model, Instance = Repository<T>> {
  new (db: Scoped): Instance;
  readonly inject: readonly Key<unknown>[];
}

/**
 * @example
 * class TaskRepository extends repository(Task) {
 *   findOpen() { return this.query().where('status', 'open').get(); }
 * }
 * await db.make(TaskRepository).findOpen();
 */
export function repository<T extends Model>(Class: ModelClass<T>): RepositoryClass<T> {
  return class extends Repository<T> {
    static readonly inject = [DB];
    constructor(db: Scoped) {
      super(db, Class);
    }
  };
}
