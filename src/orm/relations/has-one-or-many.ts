import type { Cells } from '../../data/schema-data.js';
import { createModel, createModels, listOf, saveOrThrow } from '../model/create.js';
import type { Model } from '../model/model.js';
import type { FieldName, ModelClass, WriteOptions } from '../model/model-types.js';
import type { ModelQuery } from '../model-query/model-query.js';
import type { AnyQuery } from '../model-query/model-query-state.js';
import type { AnyBuilder } from '../query/query-builder.js';
import { QUERY } from '../query/query-state.js';
import { equals } from '../query/terms.js';
import { runInTransaction } from '../scope/transaction.js';
import { draft } from '../state/draft.js';
import {
  assignCells,
  bindModel,
  boundScope,
  stateOf,
  writableState,
} from '../state/model-state.js';
import { foreignKey, keyIn, relatedDefinition } from './conventions.js';
import { childKeys, type Link } from './link.js';
import { morphTypeOf } from './morph-to.js';
import { oneOfMany } from './one-of-many.js';
import { checkRelated, Relation, relationState } from './relation.js';
import type { ChildInput } from './relation-types.js';

type ToOne = AnyQuery & { readonly $relation: { readonly many: false } };
type Extreme = 'max' | 'min' | 'MAX' | 'MIN';
type Narrow<R extends Model> = (query: ModelQuery<R>) => AnyBuilder;

function byAge<Q extends AnyQuery>(relation: Q, extreme: Extreme, column?: string): Q {
  const age = column ?? relation[QUERY].definition.data.createdAt ?? 'id';
  return oneOfMany(relation, { [age]: extreme, id: extreme });
}

/** A relation whose rows hold the parent's key. */
class HasOneOrMany<R extends Model, Key extends string, Many extends boolean> extends Relation<
  R,
  Many
> {
  #keys(): Cells {
    return childKeys(this[QUERY].link as Link);
  }

  /**
   * Of the parent's children, the one with the highest or lowest value. Filters before it, and
   * `constrain`, say which children compete. A filter after it applies to the chosen one.
   *
   * @example
   * this.hasOne(Order).ofMany('total', 'max');
   * this.hasOne(Price).ofMany({ starts_at: 'max', amount: 'min' }, (q) => q.where('active', true));
   */
  ofMany<Self extends ToOne>(
    this: Self,
    column?: FieldName<R>,
    extreme?: Extreme,
    constrain?: Narrow<R>,
  ): Self;
  ofMany<Self extends ToOne>(
    this: Self,
    columns: FieldName<R> | { readonly [Name in FieldName<R>]?: Extreme },
    constrain?: Narrow<R>,
  ): Self;
  ofMany(columns: string | object = 'id', ...rest: unknown[]): unknown {
    if (typeof columns !== 'string') return oneOfMany(this, { ...columns }, rest[0]);
    const [extreme = 'max', constrain] =
      typeof rest[0] === 'function' ? [undefined, rest[0]] : rest;
    return oneOfMany(this, { [columns]: extreme }, constrain);
  }

  /** The newest child: by `created_at`, or by `column`. */
  latestOfMany<Self extends ToOne>(this: Self, column?: FieldName<R>): Self {
    return byAge(this, 'max', column);
  }

  /** The oldest child: by `created_at`, or by `column`. */
  oldestOfMany<Self extends ToOne>(this: Self, column?: FieldName<R>): Self {
    return byAge(this, 'min', column);
  }

  /** An unsaved child. */
  make(values: Partial<ChildInput<R, Key>> = {}): R {
    const model = draft(this[QUERY].scope, this[QUERY].Class as ModelClass<R>, values);
    assignCells(model, this.#keys());
    return model;
  }

  /** Creates a child that holds the parent's key. */
  async create(values: ChildInput<R, Key>, options?: WriteOptions): Promise<R> {
    return createModel(
      boundScope(this[QUERY]),
      this[QUERY].Class as ModelClass<R>,
      values,
      options,
      this.#keys(),
    );
  }

  /** Creates all of the children in one transaction, or none. */
  async createMany(rows: readonly ChildInput<R, Key>[], options?: WriteOptions): Promise<R[]> {
    return createModels(
      boundScope(this[QUERY]),
      this[QUERY].Class as ModelClass<R>,
      rows,
      options,
      this.#keys(),
    );
  }

  /** Makes `child` one of the parent's, and saves it. Throws `CancelledError` on a veto. */
  async save(child: R): Promise<R> {
    const [saved] = await this.saveMany([child]);
    return saved as R;
  }

  /** Like `save`, for all of the children or none. */
  async saveMany(children: readonly R[]): Promise<R[]> {
    const keys = this.#keys();
    listOf(this[QUERY].Class, children);
    return runInTransaction(boundScope(this[QUERY]), async (tx) => {
      const saved: R[] = [];
      for (const child of children) {
        // A child from a live result stays as it is, and a copy is saved.
        const target = checkRelated(this, child).frozen
          ? ((await bindModel(child, tx).fresh()) ?? child)
          : child;
        writableState(target);
        assignCells(bindModel(target, tx), keys);
        saved.push(await saveOrThrow(target, Object.keys(keys)));
      }
      return saved;
    });
  }
}

/** A relation to the one row that holds the parent's key. */
export type HasOne<R extends Model, Key extends string = never> = HasOneOrMany<R, Key, false>;
/** A relation to the rows that hold the parent's key. */
export type HasMany<R extends Model, Key extends string = never> = HasOneOrMany<R, Key, true>;

export function hasChildren<R extends Model, Key extends string, Many extends boolean>(
  parent: Model,
  Related: ModelClass<R>,
  many: Many,
  given?: string,
  localKey = 'id',
  fixed: Cells = {},
): HasOneOrMany<R, Key, Many> {
  const { definition } = stateOf(parent);
  const name = foreignKey(relatedDefinition(Related), definition, given);
  const link = {
    parent,
    parentKey: keyIn(definition, localKey),
    key: { kind: 'column', name },
    many,
    fixed,
  } as const;
  const guards = Object.entries(fixed).map(([column, cell]) =>
    equals(keyIn(Related.$definition, column), cell),
  );
  return new HasOneOrMany(relationState(Related, link, guards));
}

export function morphChildren<R extends Model, Many extends boolean>(
  parent: Model,
  Related: ModelClass<R>,
  many: Many,
  name: string,
  type?: string,
): HasOneOrMany<R, never, Many> {
  const fixed = {
    [`${name}_type`]: type ?? morphTypeOf(Related, name, stateOf(parent).definition.table),
  };
  return hasChildren(parent, Related, many, `${name}_id`, 'id', fixed);
}
