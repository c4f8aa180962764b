import type { Session } from '../../data/connection.js';
import { QueryError } from '../../data/errors.js';
import { noteResult } from './dependency.js';
import type { ReadSet } from './read-set.js';

/**
 * The session of a live query's run: it only reads, from whatever `source` gives at the time. Each
 * read is recorded before it is sent, so a commit that races it cannot be missed.
 */
export function recordingSession(source: () => Session, reads: ReadSet): Session {
  const session: Session = {
    async select(query) {
      const dependencies = reads.select(query);
      const rows = await source().select(query);
      noteResult(dependencies, rows);
      return rows;
    },
    async raw(statement) {
      // Only the answer says which tables the statement reads.
      const everything = reads.tables(null);
      const result = await source().raw({ ...statement, readOnly: true });
      reads.forget(everything);
      reads.tables(result.tables);
      return result;
    },
    async write({ table }) {
      throw new QueryError(
        'live_query_write',
        `A live query tried to write to "${table}". It runs again on every change, so it may ` +
          'only read. Write from an event handler or an observer.',
      );
    },
    explain: (query) => source().explain(query),
    // A run already sees one committed state, which is all that a transaction could add.
    transaction: (work) => work(session),
  };
  return session;
}
