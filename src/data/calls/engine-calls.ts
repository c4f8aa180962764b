import type { Commit } from '../commit.js';
import type { ErrorData } from '../error-data.js';
import type {
  Explanation,
  RawResult,
  RawSql,
  SelectTree,
  WriteResult,
  WriteTree,
} from '../query-tree.js';
import type { SyncCalls, SyncNotice } from './sync-calls.js';

/**
 * A transaction or savepoint, named by the page that opens it. Absent: outside any transaction.
 */
interface Within {
  readonly tx?: string;
}

/** A call that may write. `now` is the page's time, which the rows that it touches get. */
interface Timed extends Within {
  readonly now?: number;
}

/** Each entry is the argument and the result of one call from a page to the engine. */
export interface DataCalls {
  /**
   * The result is the JSON text of the rows, which crosses threads far faster than arrays do. A long
   * one is UTF-8, in a buffer of its own.
   */
  select(call: Within & { readonly query: SelectTree }): string | Uint8Array;
  /** An insert may come as JSON text, for the same reason. */
  write(call: Timed & { readonly statement: WriteTree | string }): WriteResult;
  raw(call: Timed & { readonly statement: RawSql }): RawResult;
  explain(call: Within & { readonly query: SelectTree }): Explanation;
  /** Opens the transaction `id`: a savepoint when `tx` is given. */
  begin(call: Within & { readonly id: string; readonly readOnly?: boolean }): null;
  commit(call: { readonly tx: string }): null;
  rollback(call: { readonly tx: string }): null;
}

/** Every call that a page can make to the database engine. */
export type EngineCalls = DataCalls & SyncCalls;
export type CallName = keyof EngineCalls;
export type CallArgument<Name extends CallName> = Parameters<EngineCalls[Name]>[0];
export type CallResult<Name extends CallName> = ReturnType<EngineCalls[Name]>;

/** What the engine tells a page unasked. A commit's origin is as that page sees it. */
export type EngineNotice =
  | { readonly type: 'commit'; readonly commit: Commit }
  /** One of this page's transactions was rolled back from outside. */
  | { readonly type: 'aborted'; readonly tx: string; readonly error: ErrorData }
  | SyncNotice;

/**
 * A page's connection to the engine, through a worker or within one process. Calls arrive in the order
 * they were made, notices and results in the order they were sent, and every call settles.
 */
export interface EngineLink {
  call<Name extends CallName>(name: Name, argument: CallArgument<Name>): Promise<CallResult<Name>>;
  onNotice(listener: (notice: EngineNotice) => void): () => void;
  close(): Promise<void>;
}
