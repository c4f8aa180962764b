import type { FieldIssues } from '../../data/errors.js';

/** The state of a live query. */
export interface LiveResult<T> {
  /** Undefined until the first result, and while the query is skipped. */
  readonly data: T | undefined;
  /** True until the current dependencies have a result. Reruns after a write do not set it. */
  readonly loading: boolean;
  /** Why the latest run failed. The next good run clears it. */
  readonly error: Error | undefined;
}

export interface LiveQueryOptions {
  /** Runs nothing, and gives no data. */
  readonly skip?: boolean;
  /** Keeps the last data on show while new dependencies load, and if they fail. */
  readonly keepPrevious?: boolean;
}

export interface InfiniteOptions {
  /** Rows in a page. The default is 15. */
  readonly perPage?: number;
  readonly skip?: boolean;
}

export interface PaginatedOptions extends InfiniteOptions {
  /** A page number that the app keeps itself, in the URL for one. It overrides `setPage`. */
  readonly page?: number;
}

interface PageNumbers {
  readonly total: number;
  readonly perPage: number;
  readonly currentPage: number;
  readonly lastPage: number;
  readonly from: number | null;
  readonly to: number | null;
}

/** A query builder, a relation or a repository. */
export interface Pageable<T> {
  paginate(page: number, perPage: number): Promise<PageNumbers & { readonly data: T[] }>;
}

/** A query builder or a relation. */
export interface Limitable<T> {
  limit(count: number): { get(): Promise<T[]> };
}

export interface PaginatedResult<T> extends LiveResult<T[]>, PageNumbers {
  /** The old page stays on show, with `loading` set, until the new one is there. */
  setPage(page: number): void;
}

export interface InfiniteResult<T> extends LiveResult<T[]> {
  readonly hasMore: boolean;
  readonly loadingMore: boolean;
  /** Adds a page. It does nothing while one is loading, or at the end. */
  loadMore(): void;
}

/** A write and the state of its latest call. The functions keep their identity across renders. */
export interface Mutation<Args extends unknown[], T> {
  /** Never rejects: a failure resolves to undefined, and shows in `error` and `errors`. */
  mutate(...args: Args): Promise<T | undefined>;
  /** As `mutate`, but a failure also rejects. */
  mutateOrFail(...args: Args): Promise<T>;
  /** Clears `data`, `error` and `errors`. */
  reset(): void;
  /** True while any call is running. */
  readonly pending: boolean;
  readonly data: T | undefined;
  readonly error: Error | undefined;
  /** Messages by field, from a failed validation or a unique key. */
  readonly errors: FieldIssues;
}
