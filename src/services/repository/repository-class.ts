import type { Model } from '../../orm/model/model.js';
import type {
  Changes,
  FieldName,
  Fields,
  ModelClass,
  WriteOptions,
} from '../../orm/model/model-types.js';
import type { ModelQuery } from '../../orm/model-query/model-query.js';
import type { Criterion } from '../../orm/model-query/model-query-types.js';
import { invalidQuery } from '../../orm/query/terms.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import type { Scoped } from '../../orm/scope/handle-scope.js';
import { DB, type Key } from '../container/token.js';
import { criterionOf, equality, type Filter, refuseMore } from './filter.js';
import { Repository } from './repository.js';
import { twinOf } from './repository-twin.js';
import { toggleField } from './toggle-field.js';

/** The class of a model's repository. `db.make()` gives it the handle that it works through. */
export interface RepositoryClass<T extends Model, Instance = Repository<T>> {
  new (db: Scoped): Instance;
  readonly inject: readonly Key<unknown>[];
}

/**
 * The arguments of a method, with `column, value` at `at` turned into the filter that they stand for.
 *
 * @param count How many arguments the method takes with a filter. Any more would be ignored.
 */
function withFilter<Args extends unknown[]>(args: Args, at: number, count: number): Args {
  const isPair = typeof args[at] === 'string' && args.length > at + 1;
  const filtered = isPair
    ? [...args.slice(0, at), equality(args.slice(at, at + 2)), ...args.slice(at + 2)]
    : args;
  refuseMore(filtered.slice(count));
  return filtered as Args;
}

/** Refuses further ids, or Eloquent's columns. The index that `ids.map()` passes is harmless. */
function refuseColumns([, second]: readonly unknown[]): void {
  if (typeof second === 'string' || Array.isArray(second)) {
    invalidQuery('Several ids go in a list. To pick columns, use query().select(…columns).');
  }
}

type ArgumentsOf<
  T extends Model,
  Method extends 'countWhere' | 'updateWhere' | 'chunkWhere',
> = Parameters<Repository<T>[Method]>;

/** Implements the members that `RepositoryForms` types and documents. */
class RepositoryWithForms<T extends Model> extends Repository<T> {
  all(...more: []) {
    return this.findAll(...more);
  }

  override async find(...args: [string | null]) {
    refuseColumns(args);
    return super.find(...args);
  }

  override async findOrFail(...args: [string]) {
    refuseColumns(args);
    return super.findOrFail(...args);
  }

  override async delete(...args: [string]) {
    refuseColumns(args);
    return super.delete(...args);
  }

  override async findMany(...args: [readonly string[]]) {
    refuseColumns(args);
    return super.findMany(...args);
  }

  async findWhere(...args: [Filter<T>]) {
    return this.matching(criterionOf(...withFilter(args, 0, 1))).get();
  }

  async firstOrNew(attributes: Changes<T>, values?: Changes<T>, options?: WriteOptions) {
    return this.query().firstOrNew(attributes, values, options);
  }

  override async countWhere(...args: ArgumentsOf<T, 'countWhere'>) {
    return super.countWhere(...withFilter(args, 0, 1));
  }

  override async existsWhere(...args: ArgumentsOf<T, 'countWhere'>) {
    return super.existsWhere(...withFilter(args, 0, 1));
  }

  override async deleteWhere(...args: ArgumentsOf<T, 'countWhere'>) {
    return super.deleteWhere(...withFilter(args, 0, 1));
  }

  override async updateWhere(...args: ArgumentsOf<T, 'updateWhere'>) {
    // With an operator after the column, the compared value stands where the new values belong.
    if (typeof args[0] === 'string' && !isPlainObject(args[2])) refuseMore(args.slice(3));
    return super.updateWhere(...withFilter(args, 0, 3));
  }

  override async chunkWhere(...args: ArgumentsOf<T, 'chunkWhere'>) {
    return super.chunkWhere(...withFilter(args, 0, 3));
  }

  override pluck<Name extends FieldName<T>>(...args: [Name]) {
    // With a key the result is an object, as `RepositoryForms` says.
    const values = args.length > 1 ? this.query().pluck(...args) : super.pluck(...args);
    return values as Promise<Fields<T>[Name][]>;
  }

  override async pluckWhere<Name extends FieldName<T>>(...args: [Name, Filter<T>]) {
    return super.pluckWhere(...withFilter(args, 1, 2));
  }

  withCriteria(...criteria: Criterion<T>[]): this {
    const wider = this.query;
    return Object.assign(twinOf(this), {
      query(this: Repository<T>): ModelQuery<T> {
        return wider.call(this).matching(...criteria);
      },
    });
  }

  pushCriteria(): never {
    return invalidQuery(
      'pushCriteria() would narrow this repository for all who use it. withCriteria() gives a narrowed one.',
    );
  }

  async toggleStatus(id: string, status?: unknown) {
    return toggleField(this, ['status'], id, status);
  }
}

/**
 * A base class for a model's repository, to which an app adds its own methods.
 *
 * @example
 * class TaskRepository extends repository(Task) {
 *   findOpen() { return this.query().where('status', 'open').get(); }
 * }
 * await db.make(TaskRepository).findOpen();
 */
export function repository<T extends Model>(Class: ModelClass<T>): RepositoryClass<T> {
  return class extends RepositoryWithForms<T> {
    static readonly inject = [DB];
    constructor(db: Scoped) {
      super(db, Class);
    }
  };
}
