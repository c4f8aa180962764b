import { type DependencyList, useCallback, useMemo, useState } from 'react';
import type { Handle } from '../database/handle.js';
import type { Scoped } from '../database/handle-scope.js';
import { QueryError } from '../errors/errors.js';
import type {
  InfiniteOptions,
  InfiniteResult,
  Limitable,
  Pageable,
  PaginatedOptions,
  PaginatedResult,
} from './hook-types.js';
import { useLiveQuery } from './use-live-query.js';

const PER_PAGE = 15;

export function usePaginated<T>(
  db: Scoped | null,
  query: (db: Handle) => Pageable<T>,
  deps: DependencyList = [],
  { perPage = PER_PAGE, page: fixed, skip }: PaginatedOptions = {},
): PaginatedResult<T> {
  const family = [perPage, deps.length, ...deps];
  const [chosen, setPage] = usePageNumber([db, ...family]);
  const page = pageNumber(fixed ?? chosen);
  const { data, loading, error } = useLiveQuery(
    db,
    async (db) => {
      const found = await query(db).paginate(page, perPage);
      const last = Math.max(found.lastPage, 1);
      return page > last ? query(db).paginate(last, perPage) : found;
    },
    [page],
    { skip, family, keepPrevious: true, label: query },
  );
  // The page emptied. Staying on the last one keeps the list from jumping when rows come back.
  const current = !loading && !error && fixed === undefined;
  if (current && data && data.currentPage < page) setPage(data.currentPage);
  const empty = { total: 0, perPage, currentPage: page, lastPage: 1, from: null, to: null };
  return { ...(data ?? { ...empty, data }), loading, error, setPage };
}

export function useInfiniteQuery<T>(
  db: Scoped | null,
  query: (db: Handle) => Limitable<T>,
  deps: DependencyList = [],
  { perPage = PER_PAGE, skip }: InfiniteOptions = {},
): InfiniteResult<T> {
  const family = [perPage, deps.length, ...deps];
  const [pages, setPages] = usePageNumber([db, ...family]);
  // One query for all loaded pages, so that a row moving between them is never lost or doubled.
  const { data, loading, error } = useLiveQuery(
    db,
    async (db) => {
      if (!Number.isSafeInteger(perPage) || perPage < 1) {
        throw new QueryError('invalid_argument', 'perPage must be a whole number above 0.');
      }
      const size = pages * perPage;
      const rows = await query(db)
        .limit(size + 1)
        .get();
      return { rows: rows.slice(0, size), hasMore: rows.length > size };
    },
    [pages],
    { skip, family, keepPrevious: true, label: query },
  );
  const hasMore = !error && !!data?.hasMore;
  const loadMore = useCallback(() => {
    if (hasMore && !loading) setPages(pages + 1);
  }, [hasMore, loading, pages, setPages]);
  const loadingMore = loading && data !== undefined;
  return { data: data?.rows, loading: loading && !data, error, hasMore, loadingMore, loadMore };
}

/** A page number may come from a URL or a text box, where anything can stand. */
function pageNumber(page: number): number {
  return Math.min(Math.max(Math.trunc(page) || 1, 1), Number.MAX_SAFE_INTEGER);
}

/** A number that is 1 again in the very render in which `deps` change. */
function usePageNumber(deps: DependencyList): [number, (page: number) => void] {
  const list = useMemo(() => ({}), deps);
  const [state, setState] = useState({ list, page: 1 });
  const set = useCallback((page: number) => setState({ list, page }), [list]);
  return [state.list === list ? state.page : 1, set];
}
