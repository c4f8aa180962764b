import type { Condition } from '../../data/query-tree.js';
import type { Cell, Row } from '../../data/schema-data.js';
import {
  type Cursor,
  decodeCursor,
  encodeCursor,
  type SortKey,
  stretchesAfter,
} from '../query/keyset.js';
import { wholeNumber } from '../query/query-builder.js';
import type { Term } from '../query/query-state.js';
import { isSummary, orderingOf } from '../query/select-tree.js';
import { column, fieldTerm, oneOf } from '../query/terms.js';
import { textKeyTerm } from '../query/text-order.js';
import { boundScope } from '../state/model-state.js';
import { countRows, fetchRows } from './fetch.js';
import type { ModelQueryState } from './model-query-state.js';
import { sourceTree } from './read-rows.js';

/** One numbered page of a query's rows, with the totals. */
export interface Page<Item> {
  data: Item[];
  total: number;
  perPage: number;
  currentPage: number;
  lastPage: number;
  /** The places of the first and last item, counted from 1. Null on an empty page. */
  from: number | null;
  to: number | null;
}

/** One page of a query's rows, with the cursors of the pages beside it. */
export interface CursorPage<Item> {
  data: Item[];
  /** Null on the last page. */
  nextCursor: string | null;
  /** Null on the first page. `cursorPaginate` always gives it. */
  previousCursor?: string | null;
}

const FIRST_PAGE: Cursor = { cells: [] };

function narrowed(state: ModelQueryState, ...conditions: Condition[]): ModelQueryState {
  return {
    ...state,
    guards: [...state.guards, ...conditions],
    limit: undefined,
    offset: undefined,
  };
}

export async function paginate<Item>(
  state: ModelQueryState,
  currentPage: number,
  perPage: number,
): Promise<Page<Item>> {
  const offset = Math.min(
    (wholeNumber(currentPage, 'page', 1) - 1) * wholeNumber(perPage, 'page size', 1),
    Number.MAX_SAFE_INTEGER,
  );
  const [total, [data]] = await Promise.all([
    countRows(narrowed(state)),
    fetchRows<Item>({ ...state, limit: perPage, offset }),
  ]);
  const [from, to] = data.length ? [offset + 1, offset + data.length] : [null, null];
  return {
    data,
    total,
    perPage,
    currentPage,
    lastPage: Math.max(Math.ceil(total / perPage), 1),
    from,
    to,
  };
}

/** Null where rows have no key to resume from: groups, ranks, raw SQL, and places in JSON or other tables. */
function sortKeys(state: ModelQueryState): SortKey[] | null {
  const keys = orderingOf(state).map(({ by: key, descending }) => {
    const by = key.kind === 'text-key' ? key.of : key;
    const definition =
      by.kind === 'column' && by.from ? state.link?.pivot?.Class.$definition : state.definition;
    const term =
      by.kind === 'column'
        ? !by.path && definition && fieldTerm(definition.field(by.name), by.from as 'join')
        : state.computed.find(
            ({ expression }) => JSON.stringify(expression) === JSON.stringify(by),
          );
    return term ? { term: by === key ? term : textKeyTerm(term), descending } : null;
  });
  return isSummary(state) || keys.includes(null) ? null : (keys as SortKey[]);
}

function fits({ type, nullable, cast }: Term): (cell: Cell) => boolean {
  return (cell) =>
    cell === null
      ? nullable
      : type === 'float'
        ? typeof cell === 'number'
        : cast.encode(cast.decode(cell)) === cell;
}

export async function cursorPaginate<Item>(
  state: ModelQueryState,
  perPage: number,
  cursor?: string | null,
): Promise<Required<CursorPage<Item>>> {
  const limit = wholeNumber(perPage, 'page size', 1) + 1;
  const keys = sortKeys(state);
  const order =
    keys?.map(({ term, descending }) => (descending ? '-' : '') + term.name).join() ?? '#';
  const tests = keys?.map(({ term }) => fits(term)) ?? [
    (cell: Cell) => Number.isSafeInteger(cell) && (cell as number) >= 0,
  ];
  const { cells, backward } = cursor ? decodeCursor(cursor, order, tests) : FIRST_PAGE;
  const cursorAt = (cells: Row, backward = false) => encodeCursor(order, { cells, backward });
  if (!keys) {
    const offset = (cells[0] ?? 0) as number;
    const [items] = await fetchRows<Item>({ ...state, limit, offset });
    return {
      data: items.slice(0, perPage),
      nextCursor: items.length > perPage ? cursorAt([offset + perPage]) : null,
      previousCursor: offset ? cursorAt([Math.max(offset - perPage, 0)]) : null,
    };
  }
  // The page before a row is the page after it in the opposite order.
  const turned = <Key extends { descending: boolean }>(all: readonly Key[]) =>
    all.map((key) => ({ ...key, descending: key.descending !== !!backward }));
  const ordered = { ...state, orderBy: turned(orderingOf(state)) };
  const stretches = cells.length
    ? stretchesAfter(turned(keys), cells).map((one) => narrowed(ordered, one))
    : [ordered];
  let [items, rows]: [Item[], Row[]] = [[], []];
  for (const rest of stretches) {
    if (items.length === limit) break;
    const found = await fetchRows<Item>(
      { ...rest, limit: limit - items.length, offset: 0 },
      keys.map(({ term }) => term.expression),
    );
    [items, rows] = [items.concat(found[0]), rows.concat(found[1])];
  }
  const keyAt = (at: number) => rows[at]?.slice(-keys.length) ?? [];
  const onward = items.length > perPage ? cursorAt(keyAt(perPage - 1), backward) : null;
  const back = cells.length ? cursorAt(keyAt(0), !backward) : null;
  const data = items.slice(0, perPage);
  return backward
    ? { data: data.reverse(), nextCursor: back, previousCursor: onward }
    : { data, nextCursor: onward, previousCursor: back };
}

/** Goes by id, so whatever is written meanwhile, no row is skipped or given twice. */
export async function* chunks<Item>(
  state: ModelQueryState,
  size: number,
): AsyncGenerator<Item[], void> {
  const limit = wholeNumber(size, 'chunk size', 1);
  const id = column('id');
  const orderBy = orderingOf(state);
  const [{ by, descending } = { by: id, descending: false }] = orderBy;
  const idsOf = async (changes: object) =>
    (
      await boundScope(state).session.select({
        ...sourceTree(state),
        orderBy,
        select: [id],
        ...changes,
      })
    ).map(([cell]) => cell as string);

  if (isSummary(state)) {
    const [all] = await fetchRows<Item>(state);
    for (let at = 0; at < all.length; at += limit) yield all.slice(at, at + limit);
  } else if (
    JSON.stringify(by) !== JSON.stringify(id) ||
    state.limit !== undefined ||
    state.offset
  ) {
    // A write could move a row within any other order, so that order is settled first.
    const ids = await idsOf({});
    for (let at = 0; at < ids.length; at += limit) {
      const [items] = await fetchRows<Item>(narrowed(state, oneOf(id, ids.slice(at, at + limit))));
      if (items.length) yield items;
    }
  } else {
    // The end is fixed first, or work that creates rows would never reach it.
    const [end] = await idsOf({ orderBy: [{ by: id, descending: !descending }], limit: 1 });
    if (end === undefined) return;
    const bounds: Condition[] = [
      { kind: 'compare', left: id, op: descending ? '>=' : '<=', value: end },
    ];
    for (;;) {
      const [items, rows] = await fetchRows<Item>({ ...narrowed(state, ...bounds), limit }, [id]);
      const value = rows.at(-1)?.at(-1) as string;
      if (items.length) yield items;
      if (rows.length < limit || value === end) return;
      bounds[1] = { kind: 'compare', left: id, op: descending ? '<' : '>', value };
    }
  }
}
