import { ModelQuery } from '../model-query/model-query.js';
import { type WithQueryClass, withQueryClass } from '../model-query/query-class.js';
import { type BelongsTo, belongsTo } from '../relations/belongs-to.js';
import {
  type BelongsToMany,
  belongsToMany,
  morphedByMany,
  morphToMany,
} from '../relations/belongs-to-many.js';
import { eagerLoad, loadsFrom } from '../relations/eager-load.js';
import {
  type HasMany,
  type HasOne,
  hasChildren,
  morphChildren,
} from '../relations/has-one-or-many.js';
import { type HasThrough, hasThrough, type ThroughKeys } from '../relations/has-through.js';
import { type MorphModel, type MorphTargets, MorphTo } from '../relations/morph-to.js';
import type {
  Constraint,
  Constraints,
  Literal,
  NestedPath,
  NestedPaths,
  Path,
  PathArguments,
  Paths,
  WithLoaded,
} from '../relations/relation-types.js';
import { deriveScope } from '../scope/scope.js';
import { dirtyNames, includesAny, valuesIn } from '../state/dirty.js';
import { startDraft } from '../state/draft.js';
import { fill } from '../state/mass-assignment.js';
import {
  boundScope,
  classOf,
  isModel,
  ModelState,
  Stateful,
  stateOf,
  writableState,
} from '../state/model-state.js';
import { serialize } from '../state/serialize.js';
import { addAmount } from './add-amount.js';
import { freshCopy, onWritable, refresh, replicate } from './copies.js';
import { deleteModel, restoreModel } from './delete.js';
import { allowRetry } from './lifecycle.js';
import type {
  Amount,
  Changes,
  Counter,
  FieldName,
  Fields,
  ModelClass,
  WriteOptions,
} from './model-types.js';
import { saveModel } from './save.js';
import { fillAndSave, type Updates } from './update.js';

/**
 * One row, with its lifecycle and relations. Extend the class that `model()` returns.
 *
 * Methods take the app's class as a `this` parameter. With the `this` type instead, two models that
 * refer to each other could not be inferred.
 */
export class Model extends Stateful {
  /** Only a type: it carries what `model()` inferred. */
  declare readonly $types: {
    fields: { id: string };
    filters: { id: string };
    input: object;
    scopes: unknown;
  };
  /** The primary key: a UUID, unless one was given. */
  declare id: string;

  constructor(values: object = {}) {
    const given = values instanceof ModelState;
    super(
      given
        ? values
        : new ModelState((new.target as unknown as ModelClass).$definition, null, [], false),
    );
    if (!given) startDraft(this, values);
  }

  /** Whether the row has been stored, and not deleted for good through this model. */
  get $exists(): boolean {
    return stateOf(this).exists;
  }

  /** Whether the latest save inserted the row. */
  get wasRecentlyCreated(): boolean {
    return !!stateOf(this).lastSave?.created;
  }

  /** The relations that `with()` or `load()` has fetched. Only those are typed. */
  get loaded(): object {
    return stateOf(this).loaded ?? {};
  }

  /** The pivot row, on a model that came through a many-to-many relation. */
  get pivot(): unknown {
    return stateOf(this).pivot;
  }

  /** Assigns values without saving. Unknown and guarded fields are refused. */
  fill<T extends Model>(this: T, values: NoInfer<Changes<T>>): T {
    return fill(this, values);
  }

  /** Like `fill`, for guarded fields too. */
  forceFill<T extends Model>(this: T, values: NoInfer<Changes<T>>): T {
    return fill(this, values, { unguarded: true });
  }

  /** Validates and writes what has changed. Resolves to false if an observer cancelled it. */
  save(): Promise<boolean> {
    return onWritable(allowRetry(this), saveModel);
  }

  /** Like `save`, with no observers. */
  saveQuietly(): Promise<boolean> {
    return onWritable(allowRetry(this), (model) =>
      saveModel(model, { scope: deriveScope(boundScope(stateOf(model)), { quiet: true }) }),
    );
  }

  /**
   * Fills and saves, so that the stored row has these values even if this model is out of date. On a
   * model from a live query it writes the row and leaves the model as it is.
   */
  async update<T extends Model>(
    this: T,
    values: NoInfer<Updates<T>>,
    options?: WriteOptions,
  ): Promise<boolean> {
    return fillAndSave(this, values, options);
  }

  /** Adds in the database, so that the increments of several devices add up. */
  increment<T extends Model>(
    this: T,
    field: NoInfer<Counter<T>>,
    amount: Amount = 1,
    values?: NoInfer<Changes<T>>,
  ): Promise<boolean> {
    return addAmount(this, 1, field, amount, values);
  }

  /** Subtracts in the database, as `increment` adds. */
  decrement<T extends Model>(
    this: T,
    field: NoInfer<Counter<T>>,
    amount: Amount = 1,
    values?: NoInfer<Changes<T>>,
  ): Promise<boolean> {
    return addAmount(this, -1, field, amount, values);
  }

  /** Resolves to false if an observer cancelled it, or the row was already gone. */
  delete(): Promise<boolean> {
    return onWritable(this, deleteModel, false);
  }

  /** Deletes for good, even with `softDeletes`. */
  forceDelete(): Promise<boolean> {
    return onWritable(this, (model) => deleteModel(model, { force: true }), false);
  }

  /** Takes the row out of the trash. Resolves to false if an observer cancelled it. */
  restore(): Promise<boolean> {
    return onWritable(this, restoreModel);
  }

  /** Whether the row is soft-deleted. */
  trashed(): boolean {
    const { model, definition } = stateOf(this);
    return model[definition.data.deletedAt as string] != null;
  }

  /** Whether any of the fields, or with none named any field, has an unsaved change. */
  isDirty<T extends Model>(this: T, ...fields: NoInfer<FieldName<T>>[]): boolean {
    return includesAny(dirtyNames(stateOf(this)), fields);
  }

  /** Whether the latest save changed any of the fields, or with none named any field. */
  wasChanged<T extends Model>(this: T, ...fields: NoInfer<FieldName<T>>[]): boolean {
    return includesAny(stateOf(this).lastSave?.changed ?? [], fields);
  }

  /** The unsaved changes. */
  getDirty<T extends Model>(this: T): Partial<Fields<T>> {
    const entries = dirtyNames(stateOf(this)).map((name) => [name, Reflect.get(this, name)]);
    return Object.fromEntries(entries) as Partial<Fields<T>>;
  }

  /** The values that the latest save changed. */
  getChanges<T extends Model>(this: T): Partial<Fields<T>> {
    const state = stateOf(this);
    return valuesIn(state, state.row, state.lastSave?.changed ?? []) as Partial<Fields<T>>;
  }

  /** What those values were before it. */
  getPrevious<T extends Model>(this: T): Partial<Fields<T>> {
    const { before = [], changed = [] } = stateOf(this).lastSave ?? {};
    return valuesIn(stateOf(this), before, changed) as Partial<Fields<T>>;
  }

  /** The values as they were last read or saved. */
  getOriginal<T extends Model>(this: T): Fields<T>;
  getOriginal<T extends Model, Name extends FieldName<T>>(this: T, field: Name): Fields<T>[Name];
  getOriginal(field?: string): unknown {
    const state = stateOf(this);
    return field ? valuesIn(state, state.row, [field])[field] : valuesIn(state, state.row);
  }

  /** A new model of the row as it is stored now, or null if it is gone. It loads only `paths`. */
  fresh<T extends Model>(this: T): Promise<T | null>;
  fresh<T extends Model, const P extends readonly string[]>(
    this: T,
    ...paths: Paths<T, P>
  ): Promise<WithLoaded<T, P[number]> | null>;
  async fresh(...paths: unknown[]): Promise<unknown> {
    const loads = loadsFrom(paths);
    const copy = await freshCopy(this);
    if (copy) await eagerLoad(boundScope(stateOf(copy)), classOf(this), [copy], loads);
    return copy;
  }

  /** Reads this model and its loaded relations again. */
  refresh<T extends Model>(this: T): Promise<T> {
    return refresh(this);
  }

  /** An unsaved copy with a new id, and `values` in place of this model's. */
  replicate<T extends Model>(this: T, values?: NoInfer<Changes<T>>): Promise<T> {
    return replicate(this, values);
  }

  /** Whether `other` is a model of the same row. */
  is(other: unknown): boolean {
    return (
      isModel(other) &&
      other.id === this.id &&
      stateOf(other).definition.table === stateOf(this).definition.table
    );
  }

  /** Fetches relations into `loaded`, as `with()` does. */
  load<T extends Model, const P extends readonly string[]>(
    this: T,
    ...paths: Paths<T, P>
  ): Promise<WithLoaded<T, P[number]>>;
  load<T extends Model, const P extends string>(
    this: T,
    path: Path<T, P>,
    constrain: Constraint<T, P>,
  ): Promise<WithLoaded<T, P>>;
  load<T extends Model, const P extends string>(
    this: T,
    paths: Constraints<T, P>,
  ): Promise<WithLoaded<T, P>>;
  load<T extends Model, const Lists extends Readonly<Record<string, readonly string[]>>>(
    this: T,
    paths: Lists & NestedPaths<T, Lists>,
  ): Promise<WithLoaded<T, NestedPath<Lists>>>;
  // The compiler reports only the last overload's error, so that one takes paths and a callback alike.
  load<
    T extends Model,
    const First extends string,
    const More extends readonly string[],
    const Second extends string = never,
  >(
    this: T,
    ...paths: PathArguments<T, First, Second, More>
  ): Promise<WithLoaded<T, First | Literal<Second> | More[number]>>;
  async load(...paths: unknown[]): Promise<unknown> {
    await eagerLoad(boundScope(writableState(this)), classOf(this), [this], loadsFrom(paths));
    return this;
  }

  /** The visible fields, `appends` and loaded relations, as values that JSON can hold. */
  toJSON(): Record<string, unknown> {
    return serialize(this);
  }

  /** The class of this model's queries. Override it with one that extends `ModelQuery`. */
  get $query(): { readonly prototype: unknown } {
    return ModelQuery;
  }

  /** The one row that holds this model's key: `this.hasOne(Profile)`. */
  hasOne<R extends Model, const Key extends string = never>(
    related: ModelClass<R>,
    foreignKey?: Key,
    localKey?: string,
  ): WithQueryClass<HasOne<R, Key>, R> {
    return withQueryClass(hasChildren(this, related, false, foreignKey, localKey));
  }

  /** The rows that hold this model's key: `this.hasMany(Task, 'project_id')`. */
  hasMany<R extends Model, const Key extends string = never>(
    related: ModelClass<R>,
    foreignKey?: Key,
    localKey?: string,
  ): WithQueryClass<HasMany<R, Key>, R> {
    return withQueryClass(hasChildren(this, related, true, foreignKey, localKey));
  }

  /** The row whose key this model holds: `this.belongsTo(Project)`. */
  belongsTo<R extends Model>(
    related: ModelClass<R>,
    foreignKey?: string,
    ownerKey?: string,
  ): WithQueryClass<BelongsTo<R>, R> {
    return withQueryClass(belongsTo(this, related, foreignKey, ownerKey));
  }

  /** The rows that a pivot table links to this one: `this.belongsToMany(Label, LabelTask)`. */
  belongsToMany<R extends Model, P extends Model>(
    related: ModelClass<R>,
    pivot: ModelClass<P>,
    foreignPivotKey?: string,
    relatedPivotKey?: string,
  ): WithQueryClass<BelongsToMany<R, P>, R> {
    return withQueryClass(belongsToMany(this, related, pivot, foreignPivotKey, relatedPivotKey));
  }

  /** Like `hasManyThrough`, for one row. */
  hasOneThrough<R extends Model>(
    related: ModelClass<R>,
    through: ModelClass,
    ...keys: ThroughKeys
  ): WithQueryClass<HasThrough<R, false>, R> {
    return withQueryClass(hasThrough(this, related, through, false, ...keys));
  }

  /** The children of this model's children: `this.hasManyThrough(Step, Task)`. */
  hasManyThrough<R extends Model>(
    related: ModelClass<R>,
    through: ModelClass,
    ...keys: ThroughKeys
  ): WithQueryClass<HasThrough<R, true>, R> {
    return withQueryClass(hasThrough(this, related, through, true, ...keys));
  }

  /** `type` is what `${name}_type` holds for this model: by default what the child's `morphTo` says. */
  morphOne<R extends Model>(
    related: ModelClass<R>,
    name: string,
    type?: string,
  ): WithQueryClass<HasOne<R>, R> {
    return withQueryClass(morphChildren(this, related, false, name, type));
  }

  /** Like `morphOne`, for many rows: `this.morphMany(Comment, 'commentable')`. */
  morphMany<R extends Model>(
    related: ModelClass<R>,
    name: string,
    type?: string,
  ): WithQueryClass<HasMany<R>, R> {
    return withQueryClass(morphChildren(this, related, true, name, type));
  }

  /** `targets` is a list, whose table names are the stored types, or a map from stored type to model. */
  morphTo<const Targets extends MorphTargets>(
    name: string,
    targets: Targets,
  ): MorphTo<MorphModel<Targets>> {
    return new MorphTo(this, name, targets);
  }

  /** Like `belongsToMany`, with a pivot that several models share by its morph `name`. */
  morphToMany<R extends Model, P extends Model>(
    related: ModelClass<R>,
    pivot: ModelClass<P>,
    name: string,
    relatedPivotKey?: string,
    type?: string,
  ): WithQueryClass<BelongsToMany<R, P>, R> {
    return withQueryClass(morphToMany(this, related, pivot, name, relatedPivotKey, type));
  }

  /** The inverse of `morphToMany`. */
  morphedByMany<R extends Model, P extends Model>(
    related: ModelClass<R>,
    pivot: ModelClass<P>,
    name: string,
    foreignPivotKey?: string,
    type?: string,
  ): WithQueryClass<BelongsToMany<R, P>, R> {
    return withQueryClass(morphedByMany(this, related, pivot, name, foreignPivotKey, type));
  }
}
