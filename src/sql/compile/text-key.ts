import type { Expression, SelectTree, TextKeyExpression } from '../../data/query-tree.js';
import { invalidQuery, type TableContext } from './context.js';
import type { Term } from './dialect.js';

/** The stored sort keys of one column, as a select joins them. */
export interface JoinedKeys {
  readonly column: string;
  readonly table: string;
  readonly alias: string;
}

function ownColumn(expression: Expression): string | undefined {
  return expression.kind === 'column' && !expression.from ? expression.name : undefined;
}

/** The keys to join, if the select is ordered by a column in `textIndexes` and the database stores them. */
export function joinedKeys(tree: SelectTree, { own, statement }: TableContext): JoinedKeys | null {
  for (const { by } of tree.orderBy ?? []) {
    const column = by.kind === 'text-key' && ownColumn(by.of);
    if (!column || !own.table.data.textIndexes?.includes(column)) continue;
    const table = statement.dialect.storedTextKeys(tree.table, column);
    return table ? { column, table, alias: `${own.alias}o` } : null;
  }
  return null;
}

/** Compiles the sort key of `term`, which is the compiled `of`. */
export function compileTextKey({ of }: TextKeyExpression, term: Term, context: TableContext): Term {
  const { keys, statement } = context;
  const { json } = term;
  if (of.kind === 'aggregate' || (!json && term.holds.type !== 'text')) {
    throw invalidQuery('Only a text field, or a place in a JSON field, can be ordered as text.');
  }
  const holds = { type: 'text', nullable: term.holds.nullable } as const;
  if (keys && keys.column === ownColumn(of)) return { sql: `${keys.alias}._hf_key`, holds };
  const text = json ? statement.dialect.jsonScalar(json.document, json.path, 'string') : term.sql;
  return { sql: statement.dialect.textKey(text), holds };
}
