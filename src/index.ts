// Some types, such as the relations, are here only because an app's inferred types mention them:
// an app that emits declarations must be able to name them.

export type { DatabaseStorage } from './browser/database-storage.js';
export { deleteDatabase, exportDatabase } from './browser/delete-database.js';
export { type BrowserDatabase, type OpenOptions, openDatabase } from './browser/open-database.js';
export type { DatabaseLocation } from './browser/worker-link.js';
export type { ClientDatabase } from './client/client-database.js';
export { SyncConflicted } from './client/sync-conflicted.js';
export type {
  RejectedChange,
  RejectedMutation,
  Sync,
  SyncConflict,
  SyncOptions,
  SyncStatus,
} from './client/sync-types.js';
export type { Container, Recipe } from './container/container.js';
export type { Provider } from './container/provider.js';
export { DB, type Injectable, type Key, type Token, token } from './container/token.js';
export type { TransactionOptions } from './database/connection.js';
export type { DatabaseOptions } from './database/create-database.js';
export type { Database, Handle } from './database/handle.js';
export type { Clock } from './database/runtime.js';
export type { User, WriteOrigin } from './database/scope.js';
export {
  AuthorizationError,
  CancelledError,
  ClosedError,
  HoldfastError,
  LimitError,
  ModelNotFoundError,
  QueryError,
  SchemaError,
  StorageError,
  SyncError,
  TransactionError,
  UniqueViolationError,
  ValidationError,
} from './errors/errors.js';
export { defineEvent, type EventType } from './events/define-event.js';
export type { Attempt, FailedJob, Job, Listener, Queue } from './events/listener-types.js';
export { type ModelChange, ModelChanged } from './events/model-changed.js';
export type { Observer, PivotChange } from './events/observer-types.js';
export {
  defineListener,
  discoverListeners,
  type Subscriber,
  subscribe,
} from './events/subscribers.js';
export { model, pivot } from './model/define-model.js';
export { type Mixin, mixin } from './model/mixin.js';
export { Model } from './model/model.js';
export type {
  Amount,
  BuiltIn,
  Changes,
  Counter,
  FieldName,
  Fields,
  Input,
  ModelBase,
  ModelClass,
  ModelMap,
  ModelOf,
  ValuesOf,
  WriteOptions,
} from './model/model-types.js';
export { type Resource, resource } from './model/resource.js';
export { deny } from './policy/policies.js';
export type { Abilities, Denial, Policy } from './policy/policy-types.js';
export type { StorageEstimate, StorageKind } from './protocol/worker-calls.js';
export type { QueryBuilder } from './query/query-builder.js';
export type { BelongsTo } from './relations/belongs-to.js';
export type { BelongsToMany } from './relations/belongs-to-many.js';
export type { HasMany, HasOne } from './relations/has-one-or-many.js';
export type { HasThrough } from './relations/has-through.js';
export type { MorphTargets, MorphTo } from './relations/morph-to.js';
export type { SyncResult } from './relations/pivot-writes.js';
export type {
  Constraint,
  Constraints,
  Path,
  Paths,
  WithLoaded,
} from './relations/relation-types.js';
export { type CacheOptions, cached } from './repository/cached-repository.js';
export { type Filterable, filterableRepository } from './repository/filterable-repository.js';
export type { ModelQuery } from './repository/model-query.js';
export type { Criterion } from './repository/model-query-types.js';
export type { CursorPage, Page } from './repository/paging.js';
export { type Repository, type RepositoryClass, repository } from './repository/repository.js';
export type { RepositoryContract } from './repository/repository-contract.js';
export { defineSchema, type Schema } from './schema/define-schema.js';
export { field } from './schema/field.js';
