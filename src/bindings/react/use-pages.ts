import { type DependencyList, useCallback, useMemo, useState } from 'react';
import type { Scoped } from '../../orm/scope/handle-scope.js';
import type { Handle } from '../../services/database/handle.js';
import {
  firstPagesState,
  PER_PAGE,
  pageNumber,
  pageState,
  readFirstPages,
  readPage,
} from '../store/pages.js';
import type {
  InfiniteOptions,
  InfiniteResult,
  Limitable,
  Pageable,
  PaginatedOptions,
  PaginatedResult,
} from '../store/result-types.js';
import { useLiveQuery } from './use-live-query.js';

/** Binds one page of a query to a component, which keeps the page's number. */
export function usePaginated<T>(
  db: Scoped | null,
  query: (db: Handle) => Pageable<T>,
  deps: DependencyList = [],
  { perPage = PER_PAGE, page: fixed, skip }: PaginatedOptions = {},
): PaginatedResult<T> {
  const family = [perPage, deps.length, ...deps];
  const [chosen, setPage] = usePageNumber([db, ...family]);
  const page = pageNumber(fixed ?? chosen);
  const read = (db: Handle) => readPage(() => query(db), page, perPage);
  const result = useLiveQuery(db, read, [page], { skip, family, keepPrevious: true, label: query });
  const state = pageState(result, page, perPage);
  // The page emptied. Staying on the last one keeps the list from jumping when rows come back.
  const current = !state.loading && !state.error && fixed === undefined;
  if (current && state.currentPage < page) setPage(state.currentPage);
  return { ...state, setPage };
}

/** Binds the first pages of a query to a component, which keeps their count. */
export function useInfiniteQuery<T>(
  db: Scoped | null,
  query: (db: Handle) => Limitable<T>,
  deps: DependencyList = [],
  { perPage = PER_PAGE, skip }: InfiniteOptions = {},
): InfiniteResult<T> {
  const family = [perPage, deps.length, ...deps];
  const [pages, setPages] = usePageNumber([db, ...family]);
  const read = (db: Handle) => readFirstPages(() => query(db), pages, perPage);
  const options = { skip, family, keepPrevious: true, label: query };
  const state = firstPagesState(useLiveQuery(db, read, [pages], options));
  const canLoad = state.hasMore && !state.loadingMore;
  const loadMore = useCallback(() => {
    if (canLoad) setPages(pages + 1);
  }, [canLoad, pages, setPages]);
  return { ...state, loadMore };
}

/** A number that is 1 again in the very render in which `deps` change. */
function usePageNumber(deps: DependencyList): [number, (page: number) => void] {
  const list = useMemo(() => ({}), deps);
  const [state, setState] = useState({ list, page: 1 });
  const set = useCallback((page: number) => setState({ list, page }), [list]);
  return [state.list === list ? state.page : 1, set];
}
