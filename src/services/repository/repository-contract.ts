import type { Model } from '../../orm/model/model.js';
import type { Changes, Filters, Input } from '../../orm/model/model-types.js';
import type { Page } from '../../orm/model-query/paging.js';

/** The part of a repository that needs no local database, for another implementation to fulfil. */
export interface RepositoryContract<T extends Model> {
  findAll(): Promise<T[]>;
  findById(id: string): Promise<T | null>;
  findByIdOrFail(id: string): Promise<T>;
  findBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: Filters<T>[Name],
  ): Promise<T | null>;
  findAllBy<Name extends keyof Filters<T> & string>(
    column: Name,
    value: Filters<T>[Name],
  ): Promise<T[]>;
  count(): Promise<number>;
  paginate(page?: number, perPage?: number): Promise<Page<T>>;
  create(values: Input<T>): Promise<T>;
  update(id: string, values: Changes<T>): Promise<T>;
  delete(id: string): Promise<boolean>;
}
