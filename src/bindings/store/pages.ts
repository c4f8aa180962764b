import { QueryError } from '../../data/errors.js';
import type {
  InfiniteResult,
  Limitable,
  LiveResult,
  Pageable,
  PaginatedResult,
} from './result-types.js';

// The reads behind a paged list and a growing one, and what a component is shown of each.

export const PER_PAGE = 15;

type NumberedPage<T> = Awaited<ReturnType<Pageable<T>['paginate']>>;

interface FirstPages<T> {
  readonly rows: T[];
  readonly hasMore: boolean;
}

/** A page number may come from a URL or a text box, where anything can stand. */
export function pageNumber(page: number): number {
  return Math.min(Math.max(Math.trunc(page) || 1, 1), Number.MAX_SAFE_INTEGER);
}

/** One page, or the last one if the list has become shorter than that. */
export async function readPage<T>(
  query: () => Pageable<T>,
  page: number,
  perPage: number,
): Promise<NumberedPage<T>> {
  const found = await query().paginate(page, perPage);
  const last = Math.max(found.lastPage, 1);
  return page > last ? query().paginate(last, perPage) : found;
}

export function pageState<T>(
  { data, loading, error }: LiveResult<NumberedPage<T>>,
  page: number,
  perPage: number,
): Omit<PaginatedResult<T>, 'setPage'> {
  const empty = { total: 0, perPage, currentPage: page, lastPage: 1, from: null, to: null };
  return { ...(data ?? { ...empty, data }), loading, error };
}

/** One query for all loaded pages, so that a row moving between them is never lost or doubled. */
export async function readFirstPages<T>(
  query: () => Limitable<T>,
  pages: number,
  perPage: number,
): Promise<FirstPages<T>> {
  if (!Number.isSafeInteger(perPage) || perPage < 1) {
    throw new QueryError('invalid_argument', 'perPage must be a whole number above 0.');
  }
  const size = pages * perPage;
  const rows = await query()
    .limit(size + 1)
    .get();
  return { rows: rows.slice(0, size), hasMore: rows.length > size };
}

export function firstPagesState<T>({
  data,
  loading,
  error,
}: LiveResult<FirstPages<T>>): Omit<InfiniteResult<T>, 'loadMore'> {
  return {
    data: data?.rows,
    loading: loading && !data,
    loadingMore: loading && !!data,
    hasMore: !error && !!data?.hasMore,
    error,
  };
}
