import type { Session } from '../../data/connection.js';
import type { Row } from '../../data/schema-data.js';
import { ANY_TABLE, tablesOf } from '../access/tables-read.js';
import type { StagedRows } from './staged-rows.js';

const REMEMBERED_SELECTS = 1000;

/**
 * The session that policies, rules and observers get during a push. They see every earlier row as
 * if it had been written on its own, and a select that is repeated for each row runs only once.
 */
export function appSession(session: Session, staged: StagedRows): Session {
  const answers = new Map<string, { revision: number; rows: Promise<Row[]> }>();

  function writing<T>(table: string, work: () => Promise<T>): Promise<T> {
    const flushed = staged.flush();
    staged.forget(table);
    return flushed.then(work).finally(() => staged.forget(table));
  }

  return {
    select(query) {
      const tables = tablesOf(query);
      const key = JSON.stringify(query);
      let answer = answers.get(key);
      if (!answer || query.lock || staged.writtenSince(answer.revision, tables)) {
        if (answers.size >= REMEMBERED_SELECTS) answers.clear();
        const rows = staged.flushFor(tables).then(() => session.select(query));
        answer = { revision: staged.revision, rows };
        answers.set(key, answer);
      }
      return answer.rows.then((rows) => rows.map((row) => [...row]));
    },
    explain: (query) => staged.buffer.written.then(() => session.explain(query)),
    write: (tree) =>
      writing(tree.kind === 'delete' ? ANY_TABLE : tree.table, () => session.write(tree)),
    raw: (statement) => writing(ANY_TABLE, () => session.raw(statement)),
    transaction: (work, options) => writing(ANY_TABLE, () => session.transaction(work, options)),
  };
}
