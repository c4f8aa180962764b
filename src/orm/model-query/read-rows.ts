import type { ColumnExpression, Expression, SelectTree } from '../../data/query-tree.js';
import type { Cell, Row } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import { fireModelEvent, isObserved } from '../observers/observers.js';
import type { Term } from '../query/query-state.js';
import { orderingOf, unorderedTree } from '../query/select-tree.js';
import { column } from '../query/terms.js';
import { decodeCell } from '../state/cells.js';
import { boundScope, hydrate, showExtras, stateOf } from '../state/model-state.js';
import type { ModelQueryState } from './model-query-state.js';

/** The rows that a resolved query matches, in no order. */
export function sourceTree(state: ModelQueryState): SelectTree {
  const tree = unorderedTree(state);
  return state.link?.join ? { ...tree, join: state.link.join } : tree;
}

/** A result row holds the model's cells, its computed values, its pivot's cells and then `more`. */
export function rowsTree(state: ModelQueryState, more: readonly Expression[] = []): SelectTree {
  const { definition, selection, computed, link, lock } = state;
  const pivot = selection ? [] : (link?.pivot?.Class.$definition.columns ?? []);
  const added = [
    ...(selection ?? computed).map((term) => term.expression),
    ...pivot.map((name) => column(name, 'join')),
    ...more,
  ];
  const own = selection || !added.length ? [] : definition.columns.map((name) => column(name));
  return {
    ...sourceTree(state),
    orderBy: orderingOf(state),
    ...(added.length && { select: [...own, ...added] }),
    ...(lock && { lock }),
  };
}

export function decodeTerm(state: ModelQueryState, term: Term, cell: Cell | undefined): unknown {
  if (cell == null) return null;
  return term.type === 'encrypted'
    ? decodeCell(state.scope, state.definition.field(term.name), cell)
    : term.cast.decode(cell);
}

function valuesOf(
  state: ModelQueryState,
  terms: readonly Term[],
  row: Row,
  start: number,
): Record<string, unknown> {
  return Object.fromEntries(
    terms.map((term, at) => [term.name, decodeTerm(state, term, row[start + at])]),
  );
}

/**
 * Runs a resolved query, without its eager loads. Gives its models or plain rows, and beside them
 * the cells, which end with those of `more`. Rows that are `known` already are not read again.
 */
export async function readRows<Item>(
  state: ModelQueryState,
  more: readonly Expression[] = [],
  partitionBy?: ColumnExpression,
  known?: Row[],
): Promise<[Item[], Row[]]> {
  const { Class, definition, selection, computed, link } = state;
  const scope = boundScope(state);
  const tree = rowsTree(state, more);
  const bounded = partitionBy && (tree.limit !== undefined || tree.offset);
  const rows = known ?? (await scope.session.select(bounded ? { ...tree, partitionBy } : tree));
  if (selection) return [rows.map((row) => valuesOf(state, selection, row, 0) as Item), rows];

  const width = definition.columns.length;
  const pivot = link?.pivot;
  const models = rows.map((row): Model => {
    const model = hydrate(scope, Class, tree.select ? row.slice(0, width) : row);
    if (computed.length) showExtras(model, valuesOf(state, computed, row, width));
    if (pivot) {
      const between = hydrate(
        scope,
        pivot.Class,
        row.slice(width + computed.length, row.length - more.length),
      );
      stateOf(between).visible = pivot.visible;
      stateOf(model).pivot = between;
    }
    return model;
  });
  if (isObserved(scope, Class, ['retrieved'])) {
    for (const model of models) await fireModelEvent(scope, 'retrieved', model);
  }
  return [models as Item[], rows];
}
