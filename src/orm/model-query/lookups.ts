import { ModelNotFoundError, QueryError } from '../../data/errors.js';
import { among } from '../query/conditions.js';
import { column, invalidQuery, resultState, selectedTerm, termOf } from '../query/terms.js';
import { boundScope } from '../state/model-state.js';
import { fetchRows } from './fetch.js';
import type { ModelQueryState } from './model-query-state.js';
import { decodeTerm, rowsTree } from './read-rows.js';

/** The matching rows that have these ids, in the order of the ids and each once. */
export async function findMany<Item>(
  state: ModelQueryState,
  ids: Iterable<string>,
  required = false,
): Promise<Item[]> {
  if (typeof ids !== 'object' || !ids?.[Symbol.iterator]) {
    invalidQuery('findMany() takes a list of ids. For one, use find().');
  }
  const wanted = [...new Set(ids)];
  const guards = [among(termOf(state, 'id'), wanted), ...state.guards];
  const [items, rows] = await fetchRows<Item>({ ...state, guards }, [column('id')]);
  const byId = new Map(items.map((item, at) => [rows[at]?.at(-1), item]));
  return wanted.flatMap((id) => {
    const item = byId.get(id);
    if (!item && required) throw new ModelNotFoundError(state.definition.table, id);
    return item ? [item] : [];
  });
}

/** The only matching row. */
export async function sole<Item>(state: ModelQueryState): Promise<Item> {
  const { table } = state.definition;
  // A relation to one row gives its first, however many match.
  const most = state.link && !state.link.many ? 1 : 2;
  const [[first, second]] = await fetchRows<Item>({
    ...state,
    limit: Math.min(state.limit ?? most, most),
  });
  if (!first) throw new ModelNotFoundError(table);
  if (!second) return first;
  throw new QueryError(
    'multiple_rows',
    `More than one row of "${table}" matches the query. Narrow it, or use first().`,
  );
}

/** One column's values by those of another. Of rows with the same key, the last counts. */
export async function pluckByKey(
  state: ModelQueryState,
  name: string,
  keyName: string,
): Promise<Record<string, unknown>> {
  const [term, key] = [
    selectedTerm(resultState(state), name),
    selectedTerm(resultState(state), keyName),
  ];
  const selection = [term, key, ...((state.groupBy && state.selection) || [])];
  const rows = await boundScope(state).session.select(rowsTree({ ...state, selection }));
  return Object.fromEntries(
    rows.map(([cell, keyCell]) => {
      const text = decodeTerm(state, key, keyCell) ?? '';
      if (typeof text === 'object') {
        invalidQuery(`"${keyName}" is no text or number to be a key. Use select() and get().`);
      }
      return [String(text), decodeTerm(state, term, cell)];
    }),
  );
}
