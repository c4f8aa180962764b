// Some types, such as the relations, are here only because an app's inferred types mention them:
// an app that emits declarations must be able to name them.

export type { DatabaseStorage } from './client/browser/database-storage.js';
export { deleteDatabase, exportDatabase } from './client/browser/delete-database.js';
export {
  type BrowserDatabase,
  type OpenOptions,
  openDatabase,
} from './client/browser/open-database.js';
export type { DatabaseLocation } from './client/browser/worker-link.js';
export type { ClientDatabase } from './client/client-database.js';
export { SyncConflicted } from './client/sync/sync-conflicted.js';
export type {
  RejectedChange,
  RejectedMutation,
  Sync,
  SyncConflict,
  SyncOptions,
  SyncStatus,
} from './client/sync/sync-types.js';
export type { StorageEstimate, StorageKind } from './data/calls/worker-calls.js';
export type { TransactionOptions } from './data/connection.js';
export type { ErrorCode } from './data/error-codes.js';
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
} from './data/errors.js';
export { model, pivot } from './orm/model/define-model.js';
export { type Mixin, mixin } from './orm/model/mixin.js';
export { Model } from './orm/model/model.js';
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
} from './orm/model/model-types.js';
export { type Resource, resource } from './orm/model/resource.js';
export type { Updates } from './orm/model/update.js';
export { ModelQuery } from './orm/model-query/model-query.js';
export type { Alias, Criterion, Unaliased } from './orm/model-query/model-query-types.js';
export type { CursorPage, Page } from './orm/model-query/paging.js';
export type { WithQueryClass } from './orm/model-query/query-class.js';
export type { ScopeQuery } from './orm/model-query/scope-query.js';
export type { Observer, PivotChange } from './orm/observers/observer-types.js';
export type { QueryBuilder } from './orm/query/query-builder.js';
export type { BelongsTo } from './orm/relations/belongs-to.js';
export type { BelongsToMany } from './orm/relations/belongs-to-many.js';
export type { WithDefault } from './orm/relations/default-model.js';
export type { HasMany, HasOne } from './orm/relations/has-one-or-many.js';
export type { HasThrough } from './orm/relations/has-through.js';
export type { MorphModel, MorphTargets, MorphTo } from './orm/relations/morph-to.js';
export type { SyncResult } from './orm/relations/pivot-writes.js';
export type {
  Aliased,
  Constraint,
  Constraints,
  Literal,
  NestedPath,
  NestedPaths,
  Path,
  Paths,
  WithLoaded,
  WithMoreLoaded,
} from './orm/relations/relation-types.js';
export { defineSchema, type Schema } from './orm/schema/define-schema.js';
export { field } from './orm/schema/field.js';
export type { Clock } from './orm/scope/runtime.js';
export type { User, WriteOrigin } from './orm/scope/scope.js';
export type { Container, Recipe } from './services/container/container.js';
export type { Provider } from './services/container/provider.js';
export { DB, type Injectable, type Key, type Token, token } from './services/container/token.js';
export type { DatabaseOptions } from './services/database/create-database.js';
export type { Database, Handle } from './services/database/handle.js';
export { defineEvent, type EventType } from './services/events/define-event.js';
export type { Attempt, FailedJob, Job, Listener, Queue } from './services/events/listener-types.js';
export { type ModelChange, ModelChanged } from './services/events/model-changed.js';
export {
  defineListener,
  discoverListeners,
  type Subscriber,
  subscribe,
} from './services/events/subscribers.js';
export { deny } from './services/policy/policies.js';
export type { Abilities, Denial, Policy } from './services/policy/policy-types.js';
export { type CacheOptions, cached } from './services/repository/cached-repository.js';
export {
  type Filterable,
  filterableRepository,
} from './services/repository/filterable-repository.js';
export type { Repository } from './services/repository/repository.js';
export { type RepositoryClass, repository } from './services/repository/repository-class.js';
export type { RepositoryContract } from './services/repository/repository-contract.js';
export type { ModelRepository, RepositoryForms } from './services/repository/repository-forms.js';
