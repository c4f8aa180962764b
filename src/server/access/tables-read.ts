import type { Session } from '../../data/connection.js';
import type { SelectTree } from '../../data/query-tree.js';

/** Stands for every table, as after raw SQL. */
export const ANY_TABLE = '*';

/** Every table that a select names, in joins and subqueries too. Raw SQL may name any. */
export function tablesOf(query: SelectTree): Set<string> {
  const found = new Set<string>();
  function visit(part: unknown): void {
    if (typeof part !== 'object' || part === null) return;
    for (const [key, value] of Object.entries(part)) {
      if (key === 'table') found.add(value);
      else if (key === 'kind' && value === 'raw') found.add(ANY_TABLE);
      else if (key !== 'values') visit(value);
    }
  }
  visit(query);
  return found;
}

/** The same session, which adds the tables that it reads to `reads`. */
export function recordingReads(session: Session, reads: Set<string>): Session {
  return {
    select(query) {
      for (const table of tablesOf(query)) reads.add(table);
      return session.select(query);
    },
    raw(statement) {
      reads.add(ANY_TABLE);
      return session.raw(statement);
    },
    write: (statement) => session.write(statement),
    explain: (query) => session.explain(query),
    transaction: (work, options) =>
      session.transaction((inner) => work(recordingReads(inner, reads)), options),
  };
}
