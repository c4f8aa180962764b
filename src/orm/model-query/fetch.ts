import type { AggregateFunction, Expression } from '../../data/query-tree.js';
import type { Row } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import { QUERY } from '../query/query-state.js';
import { isSummary, orderingOf } from '../query/select-tree.js';
import {
  aggregateTerm,
  column,
  invalidQuery,
  resultState,
  selectedTerm,
  termOf,
} from '../query/terms.js';
import { eagerLoad, loadsOf } from '../relations/eager-load.js';
import { loadedModel, readLoaded } from '../relations/loaded-rows.js';
import { boundScope } from '../state/model-state.js';
import { type AnyQuery, type ModelQueryState, resolved } from './model-query-state.js';
import { decodeTerm, readRows, rowsTree, sourceTree } from './read-rows.js';

/** Like `readRows`, with the eager loads. */
export async function fetchRows<Item>(
  state: ModelQueryState,
  more?: readonly Expression[],
): Promise<[Item[], Row[]]> {
  if (state.selection && state.eager.length) {
    invalidQuery('select() gives plain rows, which have no relations. Drop it, or drop with().');
  }
  const result = await readRows<Item>(state, more);
  const loads = state.selection ? [] : loadsOf(state);
  if (loads.length) await eagerLoad(boundScope(state), state.Class, result[0] as Model[], loads);
  return result;
}

/** Every row of a query. On a device, those of a loaded relation come from memory while they are current. */
export async function fetchAll<Item>(query: AnyQuery): Promise<Item[]> {
  const state = resolved(query);
  const loaded = state.link && readLoaded(query, state, [state.link.parent]);
  if (!loaded) return (await fetchRows<Item>(state))[0];
  const [models] = await loaded;
  await eagerLoad(boundScope(state), state.Class, models, loadsOf(state), true);
  return models as Item[];
}

/** The first row of a query. Unless `reuse` is off, a loaded to-one relation gives its model. */
export async function fetchFirst<Item>(query: AnyQuery, reuse = true): Promise<Item | null> {
  const { limit = 1 } = query[QUERY];
  const loaded = reuse ? loadedModel(query) : undefined;
  if (loaded !== undefined) return loaded as Item | null;
  const [[first = null]] = await fetchRows<Item>({ ...resolved(query), limit: Math.min(limit, 1) });
  return first;
}

/** A limit or an offset counts, so it is the number of rows that `get()` would give. */
export async function countRows(state: ModelQueryState): Promise<number> {
  const tree = isSummary(state) ? rowsTree(state) : sourceTree(state);
  const [row] = await boundScope(state).session.select({ ...tree, reduce: 'count' });
  return row?.[0] as number;
}

export async function anyRows(state: ModelQueryState): Promise<boolean> {
  const tree = isSummary(state)
    ? rowsTree(state)
    : { ...sourceTree(state), select: [column('id')] };
  const rows = await boundScope(state).session.select({
    ...tree,
    limit: Math.min(state.limit ?? 1, 1),
  });
  return rows.length > 0;
}

export async function aggregate<Value>(
  state: ModelQueryState,
  fn: AggregateFunction,
  name: string,
): Promise<Value> {
  const term = aggregateTerm(resultState(state), name, fn, name);
  const source = termOf(resultState(state), name);
  const bounded = state.limit !== undefined || state.offset;
  const tree = {
    ...sourceTree(state),
    ...(bounded && { orderBy: orderingOf(state) }),
    select: [source.expression],
  };
  const [row] = await boundScope(state).session.select({
    ...tree,
    ...(state.distinct && { distinct: true }),
    reduce: fn,
  });
  return decodeTerm(state, term, row?.[0]) as Value;
}

export async function pluck<Value>(state: ModelQueryState, name: string): Promise<Value[]> {
  const term = selectedTerm(resultState(state), name);
  const selection = state.groupBy && state.selection ? [term, ...state.selection] : [term];
  const rows = await boundScope(state).session.select(rowsTree({ ...state, selection }));
  return rows.map(([cell]) => decodeTerm(state, term, cell) as Value);
}
