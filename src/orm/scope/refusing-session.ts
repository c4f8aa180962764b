import type { Session } from '../../data/connection.js';
import { TransactionError } from '../../data/errors.js';

/** Throws the error of a write through a transaction that rolled back. */
export function refuseLateWrite(): never {
  throw new TransactionError(
    'transaction_ended',
    'The transaction was rolled back, so nothing that came from its `tx` can write. Use `db`, or `db.use(model)` for a model that `tx` gave.',
  );
}

/** Reads through `session`, and refuses every write. */
export function refusingSession(session: Session): Session {
  return {
    select: (query) => session.select(query),
    explain: (query) => session.explain(query),
    write: async () => refuseLateWrite(),
    raw: (statement) =>
      session
        .raw({ ...statement, readOnly: true })
        .catch((error) =>
          error?.code === 'read_only' ? refuseLateWrite() : Promise.reject(error),
        ),
    transaction: async (work, options) =>
      options?.readOnly ? session.transaction(work, options) : refuseLateWrite(),
  };
}
