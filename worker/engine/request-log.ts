import { type ErrorData, errorFromData } from '../../src/data/error-data.js';
import type { SqliteAccess } from '../../src/sql/sqlite/access.js';
import type { Caller } from './engine-contract.js';

/** How a call ended. */
export type Answer = { readonly result: unknown } | { readonly error: ErrorData };

/** A tab that is frozen with a call pending can send it again when it wakes, this much later. */
const KEEP_MS = 30 * 24 * 60 * 60 * 1000;
/** No column can have this name, so it marks the values that JSON has no form for. */
const TAG = '\0';

/** Creates the table, and forgets the peers that are long gone. */
export function prepareRequestLog(sql: SqliteAccess): void {
  sql.run(`CREATE TABLE IF NOT EXISTS _hf_requests (
    peer TEXT NOT NULL,
    request INTEGER NOT NULL,
    answered_at INTEGER NOT NULL,
    answer TEXT NOT NULL,
    PRIMARY KEY (peer, request)
  ) WITHOUT ROWID`);
  sql.run('DELETE FROM _hf_requests WHERE answered_at < ?', [Date.now() - KEEP_MS]);
}

/** The stored answer to a request that an earlier engine may have run. */
export function storedAnswer(sql: SqliteAccess, { peer, request }: Caller): Answer | undefined {
  if (request === undefined) return undefined;
  const find = 'SELECT answer FROM _hf_requests WHERE peer = ? AND request = ?';
  const text = sql.all(find, [peer, request])[0]?.[0];
  return typeof text === 'string' ? JSON.parse(text, revive) : undefined;
}

/** Returns the stored result of an earlier call, or throws its stored error. */
export function repeat(answer: Answer): unknown {
  if ('error' in answer) throw errorFromData(answer.error);
  return answer.result;
}

/**
 * Remembers the results of one page's calls, so that a call which is sent again, as after a change
 * of leader tab, gets the same result and has no second effect.
 */
export class RequestLog {
  readonly #running = new Map<number, Promise<unknown>>();
  /**
   * Writes that failed or changed nothing have no commit to be stored in. They go with the peer's
   * next one, since running them again after that could have an effect.
   */
  readonly #unstored = new Map<number, Answer>();

  /** Gives a request that this engine has already seen the same promise again. */
  once({ request, settledBelow = 0 }: Caller, run: () => Promise<unknown>): Promise<unknown> {
    if (request === undefined) return run();
    forgetBelow(this.#running, settledBelow);
    forgetBelow(this.#unstored, settledBelow);
    const promise = this.#running.get(request) ?? run();
    this.#running.set(request, promise);
    return promise;
  }

  /** Notes the answer of a write that committed nothing. */
  note({ request }: Caller, answer: Answer): void {
    if (request !== undefined) this.#unstored.set(request, answer);
  }

  /** Stores a write's result in its open transaction. Call {@link committed} once that is durable. */
  store(sql: SqliteAccess, { peer, request, settledBelow = 0 }: Caller, result: unknown): void {
    if (request === undefined) return;
    sql.run('DELETE FROM _hf_requests WHERE peer = ? AND request < ?', [peer, settledBelow]);
    for (const [number, answer] of [...this.#unstored, [request, { result }] as const]) {
      sql.run('INSERT OR REPLACE INTO _hf_requests VALUES (?, ?, ?, ?)', [
        peer,
        number,
        Date.now(),
        JSON.stringify(answer, replace),
      ]);
    }
  }

  committed({ request }: Caller): void {
    if (request !== undefined) this.#unstored.clear();
  }
}

function forgetBelow(requests: Map<number, unknown>, limit: number): void {
  for (const request of requests.keys()) {
    if (request >= limit) break;
    requests.delete(request);
  }
}

function replace(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return { [TAG]: 'bigint', value: String(value) };
  if (value instanceof Uint8Array) return { [TAG]: 'bytes', value: [...value] };
  if (value === Infinity || value === -Infinity) return { [TAG]: 'number', value: String(value) };
  return value;
}

function revive(_key: string, stored: { [TAG]?: string; value: never } | null): unknown {
  switch (stored?.[TAG]) {
    case 'bigint':
      return BigInt(stored.value);
    case 'bytes':
      return Uint8Array.from(stored.value);
    case 'number':
      return Number(stored.value);
    default:
      return stored;
  }
}
