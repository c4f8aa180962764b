import type { Session } from '../../data/connection.js';
import { JOBS_TABLE } from '../../data/internal-tables.js';
import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import { perDatabase } from '../../orm/scope/runtime.js';
import { assertThat } from './assertion.js';

/** What `countQueries` has seen. */
export interface QueryCounter {
  /** The number of statements since the start or the last `reset()`. */
  readonly count: number;
  /** A line for each statement, such as `select tasks`. */
  readonly queries: readonly string[];
  /** Fails unless exactly this many statements have run. */
  assertCount(expected: number): void;
  /** Forgets the statements so far, and goes on counting. */
  reset(): void;
  /** Stops counting. */
  stop(): void;
}

function recording(session: Session, note: (query: string) => void): Session {
  const [select, write, raw, explain, transaction] = [
    session.select.bind(session),
    session.write.bind(session),
    session.raw.bind(session),
    session.explain.bind(session),
    session.transaction.bind(session),
  ];
  // The queue looks for work in the background, which would make counts unsteady.
  const noteTable = (verb: string, table: string) =>
    table !== JOBS_TABLE && note(`${verb} ${table}`);
  return {
    select(query) {
      noteTable('select', query.table);
      return select(query);
    },
    write(statement) {
      noteTable(statement.kind, statement.table);
      return write(statement);
    },
    raw(statement) {
      note(statement.strings.join('?'));
      return raw(statement);
    },
    explain,
    transaction: (work, options) => transaction((inner) => work(recording(inner, note)), options),
  };
}

const logsOf = perDatabase(({ connection }) => {
  const logs = new Set<string[]>();
  // Handles and models already hold the connection, so it is changed in place.
  Object.assign(
    connection,
    recording(connection, (query) => {
      for (const log of logs) log.push(query);
    }),
  );
  return logs;
});

/**
 * Starts counting statements. Those of the job queue are left out.
 *
 * @example
 * const counter = countQueries(db);
 * await db.projects.query().with('tasks').get();
 * counter.assertCount(2);
 */
export function countQueries(db: Scoped): QueryCounter {
  const logs = logsOf(scopeOf(db).runtime);
  const log: string[] = [];
  logs.add(log);
  return {
    get count() {
      return log.length;
    },
    get queries() {
      return [...log];
    },
    assertCount: (expected) =>
      assertThat(
        log.length === expected,
        () => `Expected ${expected} queries, but ${log.length} ran:\n${log.join('\n')}`,
      ),
    reset: () => void log.splice(0),
    stop: () => void logs.delete(log),
  };
}
