import type { Commit } from './commit.js';
import type {
  Explanation,
  RawResult,
  RawSql,
  SelectTree,
  WriteResult,
  WriteTree,
} from './query-tree.js';
import type { Row } from './schema-data.js';

/** The second argument of `transaction()`. */
export interface TransactionOptions {
  /** Every read sees one committed state, and writes are refused. */
  readonly readOnly?: boolean;
  /** Transactions that name the same lock never overlap, even on a backend where others do. */
  readonly lock?: string;
}

/**
 * A place to run queries: a whole connection, or one transaction on it.
 *
 * Each call is atomic, and one that fails leaves the surrounding transaction usable. Calls on a
 * transaction run in the order they were made, awaited or not. Every failure is a `HoldfastError`.
 */
export interface Session {
  select(query: SelectTree): Promise<Row[]>;
  /** Outside a transaction, resolves once the write is durable. */
  write(statement: WriteTree): Promise<WriteResult>;
  /** Changes made this way are captured like any other. Transaction control is refused. */
  raw(statement: RawSql): Promise<RawResult>;
  explain(query: SelectTree): Promise<Explanation>;
  /**
   * Runs `work` once, then commits, or rolls back and rethrows if it throws. On a transaction this
   * makes a savepoint.
   *
   * Nothing else sees or joins the work meanwhile: other calls on this session wait where they
   * would. If the work sits idle for the idle timeout while one waits, it is rolled back with a
   * `TransactionError`. From then on, and once `work` has settled, its session throws the same.
   */
  transaction<T>(work: (session: Session) => Promise<T>, options?: TransactionOptions): Promise<T>;
}

/** An open database, as the model layer uses it. Every backend implements this. */
export interface Connection extends Session {
  /**
   * Hears each commit, in order, before the write's own promise resolves and before any read that
   * saw it does. Only commits from other server nodes may be heard later. Returns a remover.
   */
  onCommit(listener: (commit: Commit) => void): () => void;
  /** Whether a call is still unanswered. Live queries take it as a sign of a burst of writes. */
  busy?(): boolean;
  /** Each pending call finishes or rejects with `ClosedError`, as every later one does. */
  close(): Promise<void>;
}
