import type { Model } from '../../orm/model/model.js';
import type {
  Changes,
  FieldName,
  Fields,
  Filters,
  WriteOptions,
} from '../../orm/model/model-types.js';
import type { Updates } from '../../orm/model/update.js';
import type { Criterion } from '../../orm/model-query/model-query-types.js';
import type { Filter } from './filter.js';
import type { Repository } from './repository.js';

type Column<T extends Model> = keyof Filters<T> & string;
type Value<T extends Model, Name extends Column<T>> = NoInfer<Filters<T>[Name]>;

/**
 * What `db.tasks` has beyond {@link Repository}. A subclass of `repository()` has these too, but its
 * type does not show them, so that it stays free to give its own methods these names and signatures.
 */
export interface RepositoryForms<T extends Model> {
  /** Eloquent's name for `findAll`. */
  all(): Promise<T[]>;
  /** The rows with these ids, as `findMany` gives them. */
  find(ids: readonly string[]): Promise<T[]>;
  /** The rows with these ids. Throws `ModelNotFoundError` if one is missing. */
  findOrFail(ids: readonly string[]): Promise<T[]>;
  /** Every row that matches. */
  findWhere(filter: Filter<T>): Promise<T[]>;
  findWhere<Name extends Column<T>>(column: Name, value: Value<T, Name>): Promise<T[]>;
  /** The row with these attributes, or else an unsaved model that has them and `values`. */
  firstOrNew(attributes: Changes<T>, values?: Changes<T>, options?: WriteOptions): Promise<T>;
  /** The number of rows with this value in the column: `countWhere('role', 'admin')`. */
  countWhere<Name extends Column<T>>(column: Name, value: Value<T, Name>): Promise<number>;
  /** Whether any row has this value in the column. */
  existsWhere<Name extends Column<T>>(column: Name, value: Value<T, Name>): Promise<boolean>;
  /** A mass delete of the rows with this value in the column. */
  deleteWhere<Name extends Column<T>>(column: Name, value: Value<T, Name>): Promise<number>;
  /** A mass update of the rows with this value in the column. */
  updateWhere<Name extends Column<T>>(
    column: Name,
    value: Value<T, Name>,
    values: Updates<T>,
    options?: WriteOptions,
  ): Promise<number>;
  /** One column's values by those of `key`: `pluck('title', 'id')`. */
  pluck<Name extends FieldName<T>>(
    column: Name,
    key: FieldName<T>,
  ): Promise<Record<string, Fields<T>[Name]>>;
  /** One column's values, from the rows with this value in `whereColumn`. */
  pluckWhere<Plucked extends FieldName<T>, Name extends Column<T>>(
    column: Plucked,
    whereColumn: Name,
    value: Value<T, Name>,
  ): Promise<Fields<T>[Plucked][]>;
  /** Like `chunk`, for the rows with this value in the column. */
  chunkWhere<Name extends Column<T>>(
    column: Name,
    value: Value<T, Name>,
    size: number,
    work: (models: T[]) => unknown,
  ): Promise<void>;
  /**
   * A repository that finds and changes only the rows that meet the criteria. This one stays as it is.
   *
   * @example
   * const open = db.tasks.withCriteria((query) => query.where('status', 'open'));
   * await open.count();
   */
  withCriteria(...criteria: Criterion<T>[]): this;
  /** @deprecated Always throws, because a repository is shared. Use `withCriteria`. */
  pushCriteria(...criteria: Criterion<T>[]): never;
  /** Sets the row's `status` field, or switches one that has two values to the other, and saves it. */
  toggleStatus(id: string, status?: Fields<T>['status' & keyof Fields<T>]): Promise<T>;
}

/** The repository of one model on a handle, such as `db.tasks`. */
export type ModelRepository<T extends Model> = RepositoryForms<T> & Repository<T>;
