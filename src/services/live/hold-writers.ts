import type { Connection, Session } from '../../data/connection.js';

/**
 * Gives `work` one committed state to read, in a read-only transaction. After `limit` milliseconds
 * the transaction ends even if `work` has not, and `held` gives undefined from then on. That frees
 * the writers from a query that waits on the network, or on a call made through `db` itself.
 */
export function holdWriters(
  connection: Connection,
  limit: number,
  work: (held: () => Session | undefined) => Promise<unknown>,
): void {
  let session: Session | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let working: Promise<unknown> | undefined;
  const release = () => {
    session = undefined;
    clearTimeout(timer);
    // If no transaction could begin, the reads go ahead without one and meet the cause themselves.
    working ??= work(() => session);
  };
  const hold = async (opened: Session) => {
    session = opened;
    working = work(() => session);
    await Promise.race([working, new Promise((resolve) => (timer = setTimeout(resolve, limit)))]);
    release();
  };
  connection.transaction(hold, { readOnly: true }).catch(release);
}
