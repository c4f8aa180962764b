import type { Model } from '../../orm/model/model.js';
import type { Changes, Filters, Input } from '../../orm/model/model-types.js';
import type { Page } from '../../orm/model-query/paging.js';

/** The part of a repository that needs no local database, for another implementation to fulfil. */
export interface RepositoryContract<T extends Model> {
  /** Every row. */
  findAll(): Promise<T[]>;
  /** The row with this id, or null. */
  findById(id: string): Promise<T | null>;
  /** Like `findById`, but throws `ModelNotFoundError` if there is none. */
  findByIdOrFail(id: string): Promise<T>;
  /** The first row with this value in the column, or null. */
  findBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: Filters<T>[Name],
  ): Promise<T | null>;
  /** Every row with this value in the column. */
  findAllBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: Filters<T>[Name],
  ): Promise<T[]>;
  /** The number of rows. */
  count(): Promise<number>;
  /** One page of rows. Pages count from 1. */
  paginate(page?: number, perPage?: number): Promise<Page<T>>;
  /** Stores a new row, and gives its model. */
  create(values: Input<T>): Promise<T>;
  /** Changes a row, and gives its model. */
  update(id: string, values: Changes<T>): Promise<T>;
  /** Resolves to whether a row was deleted. */
  delete(id: string): Promise<boolean>;
}
