import type { DependencyList, ReactElement, ReactNode } from 'react';
import type { ClientDatabase } from '../../client/client-database.js';
import type { RejectedMutation, SyncStatus } from '../../client/sync/sync-types.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass, ModelMap } from '../../orm/model/model-types.js';
import type { User } from '../../orm/scope/scope.js';
import type { Handle } from '../../services/database/handle.js';
import type { EventType } from '../../services/events/define-event.js';
import type {
  InfiniteOptions,
  InfiniteResult,
  Limitable,
  LiveQueryOptions,
  LiveResult,
  Mutation,
  Pageable,
  PaginatedOptions,
  PaginatedResult,
} from '../store/result-types.js';

export interface DatabaseProviderProps<M extends ModelMap, U extends User = User> {
  /** Null while the database opens, and on the server. Queries stay loading until it comes. */
  readonly db: ClientDatabase<M> | null | undefined;
  /** Whom `useCan` asks about. The default is the database's user. */
  readonly user?: U | null;
  readonly children?: ReactNode;
}

/** The provider and the hooks of one schema. */
export interface Hooks<M extends ModelMap> {
  /** Gives the hooks below it their database. */
  DatabaseProvider<U extends User>(props: DatabaseProviderProps<M, U>): ReactElement;

  /** The provider's database. Throws while that is null. */
  useDatabase(): ClientDatabase<M>;

  /**
   * The result of `query`, kept current. List in `deps` every value of the component that it uses.
   *
   * @example
   * const { data } = useLiveQuery((db) => db.tasks.findAllBy('project_id', id), [id]);
   */
  useLiveQuery<T>(
    query: (db: Handle<M>) => T | Promise<T>,
    deps?: DependencyList,
    options?: LiveQueryOptions,
  ): LiveResult<T>;

  /**
   * Suspends until the first result, and throws a failure to the error boundary. Components that
   * give the same `name` and equal `deps` share one query.
   *
   * @example
   * const task = useSuspenseLiveQuery('task', (db) => db.tasks.findByIdOrFail(id), [id]);
   */
  useSuspenseLiveQuery<T>(
    name: string,
    query: (db: Handle<M>) => T | Promise<T>,
    deps?: DependencyList,
  ): T;

  /**
   * One row, kept current: null if it is missing. Without an id the query is skipped.
   *
   * @example
   * const { data: task } = useModel(Task, id);
   */
  useModel<T extends Model>(
    model: ModelClass<T>,
    id: string | null | undefined,
    options?: LiveQueryOptions,
  ): LiveResult<T | null>;

  /**
   * One live page of a query. A change of `deps` goes back to the first.
   *
   * @example
   * const { data, lastPage, setPage } = usePaginated((db) => db.tasks.query().latest(), []);
   */
  usePaginated<T>(
    query: (db: Handle<M>) => Pageable<T>,
    deps?: DependencyList,
    options?: PaginatedOptions,
  ): PaginatedResult<T>;

  /**
   * A list that grows by pages, all of them live.
   *
   * @example
   * const { data, hasMore, loadMore } = useInfiniteQuery((db) => db.tasks.query().latest(), []);
   */
  useInfiniteQuery<T>(
    query: (db: Handle<M>) => Limitable<T>,
    deps?: DependencyList,
    options?: InfiniteOptions,
  ): InfiniteResult<T>;

  /**
   * A write, with its pending state and its errors by field.
   *
   * @example
   * const { mutate, errors } = useMutation((db, name: string) => db.projects.create({ name }));
   */
  useMutation<Args extends unknown[], T>(
    write: (db: ClientDatabase<M>, ...args: Args) => T | Promise<T>,
  ): Mutation<Args, T>;

  /**
   * Listens to an event, or to a pattern such as `task.*`, while the component is mounted.
   *
   * @example
   * useEvent(TaskDone, ({ task }) => toast(task.title));
   */
  useEvent<Payload = unknown>(
    event: EventType<Payload> | string,
    listener: (payload: NoInfer<Payload>, db: Handle<M>) => unknown,
  ): void;

  /**
   * Whether the policy allows it, kept current as the rows that the policy reads change. False
   * until the answer is known.
   *
   * @example
   * const mayEdit = useCan('update', task);
   */
  useCan(ability: string, subject: Model | ModelClass | null | undefined): boolean;

  /** `db.sync.status()`, kept current. */
  useSyncStatus(): SyncStatus;

  /** `db.sync.rejected()`, kept current. */
  useRejected(): readonly RejectedMutation[];

  /** The ids of a model's rows with writes that the server has not yet confirmed. */
  usePendingIds(model: ModelClass): ReadonlySet<string>;
}
