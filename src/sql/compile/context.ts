import { QueryError } from '../../data/errors.js';
import type { SelectTree } from '../../data/query-tree.js';
import type { Catalog } from '../catalog.js';
import type { AliasedTable, Bind, Dialect, Term } from './dialect.js';
import type { JoinedKeys } from './text-key.js';

/** What all the parts of one statement share. */
export interface Statement {
  readonly catalog: Catalog;
  readonly dialect: Dialect;
  readonly bind: Bind;
  /** Compiles a nested select. Its term describes the first cell. */
  readonly subquery: (tree: SelectTree, outer: TableContext) => Term;
}

/** The tables that one select, update or delete can name. */
export interface TableContext {
  /** The stored sort keys that the select has joined. */
  readonly keys?: JoinedKeys | null;
  readonly statement: Statement;
  readonly depth: number;
  readonly own: AliasedTable;
  readonly join?: AliasedTable;
  readonly outer?: AliasedTable;
  /**
   * Subqueries by their tree, in a grouped or distinct select. PostgreSQL takes two for the same
   * value only if their placeholders are the same too.
   */
  readonly subqueries?: Map<string, Term> | undefined;
}

/** The error for a query tree that cannot be compiled. */
export function invalidQuery(message: string): QueryError {
  return new QueryError('invalid_query', message);
}

/**
 * Joins conditions with AND or OR as a balanced tree. A long chain would pass SQLite's limit on the
 * depth of an expression.
 */
export function joinBalanced(parts: readonly string[], operator: 'AND' | 'OR'): string {
  if (parts.length === 0) return operator === 'AND' ? '1 = 1' : '1 = 0';
  if (parts.length === 1) return parts[0] as string;
  if (parts.length <= 8) return `(${parts.join(` ${operator} `)})`;
  const half = parts.length >> 1;
  const halves = [parts.slice(0, half), parts.slice(half)];
  return `(${halves.map((some) => joinBalanced(some, operator)).join(` ${operator} `)})`;
}
