import type { Session } from '../../data/connection.js';
import { QueryError } from '../../data/errors.js';

type Read = (session: Session) => Promise<unknown>;

function textOf(result: unknown): string {
  return JSON.stringify(result, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));
}

/**
 * Lets app code read with no transaction open, so that it holds nothing while it waits for
 * something else. What it read is kept, for a transaction to check that it still holds.
 */
export class LoggedReads {
  /** Only reads, each on its own. */
  readonly session: Session;
  /** A read that failed, or has yet to end, has no result. */
  readonly #log: { readonly read: Read; result?: string }[] = [];

  constructor(connection: Session) {
    const logged = async <T>(read: (session: Session) => Promise<T>): Promise<T> => {
      const entry: { read: Read; result?: string } = { read };
      this.#log.push(entry);
      const result = await read(connection);
      entry.result = textOf(result);
      return result;
    };
    this.session = {
      select: (query) => logged((session) => session.select(query)),
      raw: (statement) => logged((session) => session.raw({ ...statement, readOnly: true })),
      explain: (query) => connection.explain(query),
      write: () => Promise.reject(new QueryError('read_only', 'access.channelsFor may only read.')),
      transaction: (work) => work(this.session),
    };
  }

  /** Whether every read gives the same result on `session`. */
  async holdOn(session: Session): Promise<boolean> {
    for (const { read, result } of this.#log) {
      if (result === undefined || textOf(await read(session)) !== result) return false;
    }
    return true;
  }
}
