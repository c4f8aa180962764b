import type {
  CallArgument,
  CallResult,
  DataCalls,
  EngineLink,
} from '../data/calls/engine-calls.js';
import { selectedRows } from '../data/calls/selected-rows.js';
import type { Commit } from '../data/commit.js';
import type { Connection, Session } from '../data/connection.js';
import { errorFromData } from '../data/error-data.js';
import { ClosedError, TransactionError } from '../data/errors.js';

export interface EngineConnection extends Connection {
  /** Whether a call of this page is unanswered, or one of its transactions is open. */
  busy(): boolean;
}

/** The connection itself, or one transaction or savepoint on it. */
interface Level {
  readonly tx?: string;
  /** Once set, what every call on this level throws. */
  refusal?: () => Error;
  /** The latest call. Calls are answered in order, so the earlier ones settle before it does. */
  latest?: Promise<unknown>;
}

const ignore = () => {};

const ended = () =>
  new TransactionError(
    'transaction_ended',
    'The transaction has ended. Await every call on `tx` before its callback returns.',
  );

/**
 * Adapts a link to the worker's engine into the `Connection` that models use. Closing it closes
 * `link`.
 */
export function engineConnection(link: EngineLink, now: () => number = Date.now): EngineConnection {
  const listeners = new Set<(commit: Commit) => void>();
  const aborts = new Map<string, (error: Error) => void>();
  const root: Level = {};
  let transactions = 0;
  let unanswered = 0;
  let closing: Promise<void> | undefined;

  link.onNotice((notice) => {
    if (notice.type === 'aborted') aborts.get(notice.tx)?.(errorFromData(notice.error));
    if (notice.type !== 'commit') return;
    for (const listener of [...listeners]) {
      try {
        listener(notice.commit);
      } catch (error) {
        console.error(error);
      }
    }
  });

  async function call<Name extends keyof DataCalls>(
    level: Level,
    name: Name,
    argument: CallArgument<Name>,
  ): Promise<CallResult<Name>> {
    if (level.refusal) throw level.refusal();
    if (closing) throw new ClosedError();
    const answer = link.call(name, argument);
    if (level !== root) level.latest = answer;
    unanswered++;
    try {
      return await answer;
    } finally {
      unanswered--;
    }
  }

  async function transaction<T>(
    outer: Level,
    work: (session: Session) => Promise<T>,
    readOnly: boolean | undefined,
  ): Promise<T> {
    const tx = String(++transactions);
    const level: Level = { tx };
    const aborted = new Promise<never>((_, reject) => {
      aborts.set(tx, (error) => {
        level.refusal = () => error;
        reject(error);
      });
    });
    aborted.catch(ignore);
    try {
      await call(outer, 'begin', { tx: outer.tx, id: tx, readOnly });
      let result: T;
      try {
        result = await Promise.race([aborted, work(session(level))]);
        level.refusal ??= ended;
        // Sent again after a hand-over, a call would be refused even though its commit was stored.
        await Promise.race([aborted, level.latest?.catch(ignore)]);
      } catch (error) {
        level.refusal ??= ended;
        await call(root, 'rollback', { tx }).catch(ignore);
        throw error;
      }
      await call(root, 'commit', { tx });
      return result;
    } finally {
      aborts.delete(tx);
    }
  }

  function session(level: Level): Session {
    const { tx } = level;
    return {
      select: async (query) => selectedRows(await call(level, 'select', { tx, query })),
      write: (tree) => {
        const many = tree.kind === 'insert' && tree.rows.length > 1;
        return call(level, 'write', {
          tx,
          now: now(),
          statement: many ? JSON.stringify(tree) : tree,
        });
      },
      raw: (statement) => call(level, 'raw', { tx, now: now(), statement }),
      explain: (query) => call(level, 'explain', { tx, query }),
      transaction: (work, options) => transaction(level, work, options?.readOnly),
    };
  }

  return {
    ...session(root),
    busy: () => unanswered + aborts.size > 0,
    onCommit(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    close() {
      closing ??= link.close().finally(() => {
        for (const abort of aborts.values()) abort(new ClosedError());
      });
      return closing;
    },
  };
}
