import { firstOrCreate, firstOrNew } from '../model/find-or-create.js';
import type { Model } from '../model/model.js';
import type { Changes, WriteOptions } from '../model/model-types.js';
import { RelationClauses } from '../relations/relation-clauses.js';

/**
 * The methods of a model query that find a row or make it. A new row gets `attributes`, `values`
 * and a relation's keys. The query's other conditions only narrow the search.
 */
export class FindOrCreateQuery<
  T extends Model,
  P extends string,
  Extras,
  Picked,
> extends RelationClauses<T, P, Extras, Picked> {
  /**
   * The first row with these attributes, created with `values` too if there is none. Overlapping
   * calls make one row.
   *
   * @example
   * await project.tasks().firstOrCreate({ title: 'Plan' }, { votes: 1 });
   */
  firstOrCreate(
    attributes: Changes<T> = {},
    values: Changes<T> = {},
    options?: WriteOptions,
  ): Promise<T> {
    return firstOrCreate(this, { attributes, values, options });
  }

  /** Like `firstOrCreate`, but a row that is found gets `values` too. */
  updateOrCreate(
    attributes: Changes<T>,
    values: Changes<T> = {},
    options?: WriteOptions,
  ): Promise<T> {
    return firstOrCreate(this, { attributes, values, options, update: true });
  }

  /** Like `firstOrCreate`, but a new model is not saved. */
  firstOrNew(
    attributes: Changes<T> = {},
    values: Changes<T> = {},
    options?: WriteOptions,
  ): Promise<T> {
    return firstOrNew(this, { attributes, values, options });
  }
}
