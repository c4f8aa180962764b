import type { TableChange } from '../../data/commit.js';
import type { Connection, Session, TransactionOptions } from '../../data/connection.js';
import type { WriteResult, WriteTree } from '../../data/query-tree.js';
import type { Cell, Row, SchemaData } from '../../data/schema-data.js';

/** Few enough rows that requests hardly notice the transaction that takes them in. */
export const COLLECT_BATCH = 1000;

/** `update` keeps other writers and lockers off a row. `share` keeps only writers off. */
export type RowLock = 'update' | 'share';

/**
 * A transaction or savepoint, with four calls for the server's own use. They skip the protection
 * that app code gets: after one fails, the innermost transaction or savepoint must be rolled back.
 *
 * Where transactions overlap, a writing one sees what others commit meanwhile (READ COMMITTED), and
 * a `readOnly` one sees a single snapshot.
 */
export interface StoreSession extends Session {
  /**
   * Runs one statement on the server's bookkeeping tables, written in the store's dialect with `?`
   * or `$1` placeholders. Texts come from a small fixed set, so they are worth preparing. Integers
   * come back as numbers.
   */
  execute(sql: string, bindings?: readonly Cell[]): Promise<Row[]>;
  /**
   * As `execute`, for a statement that only a fault can make fail. The store may send it with the
   * next call or the commit, which saves a round trip while locks are held.
   */
  executeSoon(sql: string, bindings: readonly Cell[]): Promise<unknown>;
  /** The whole rows whose text `column` holds one of `values`, locked in the order of their ids. */
  fetchRows(
    table: string,
    column: string,
    values: readonly string[],
    lock?: RowLock,
  ): Promise<Row[]>;
  /** As `write`, but the count may be left at zero. */
  writeRows(statement: WriteTree): Promise<WriteResult>;
  transaction<T>(
    work: (session: StoreSession) => Promise<T>,
    options?: TransactionOptions,
  ): Promise<T>;
}

/**
 * An open store. Triggers capture every change to the schema's tables, whoever makes it.
 *
 * The kind of a failure decides what a push does about it. A deadlock or serialization failure is a
 * `TransactionError` with the code `write_conflict`, and the transaction is run again. A fault of
 * the database or the connection to it is a `StorageError`, and the client tries later.
 */
export interface StoreConnection extends Connection {
  readonly dialect: 'sqlite' | 'postgres';
  /** Nothing else can write to this database, so `collect` needs no timer. */
  readonly exclusive?: boolean;
  transaction<T>(
    work: (session: StoreSession) => Promise<T>,
    options?: TransactionOptions,
  ): Promise<T>;
  /**
   * Takes the changes that other tools have committed through `beforeCommit`, in transactions of
   * about {@link COLLECT_BATCH} rows. It is called on a timer, so it must be cheap when there are
   * none. Until then they are listed in the table `_hf_changes`, where a pull looks for them.
   *
   * @param goOn Asked between two batches.
   */
  collect(goOn?: () => Promise<boolean>): Promise<void>;
  /** Sends text of any length to `onMessage` on every other node, in order. It may be lost. */
  publish(message: string): void;
}

export interface StoreOptions {
  readonly schema: SchemaData;
  /** The server's time, which the rows that a write touches get. By default it is the system's. */
  readonly now?: () => number;
  /** Milliseconds that a transaction may sit idle while other calls wait. */
  readonly idleTimeout: number;
  /**
   * The last step of each outermost transaction that changed rows, a lone write included. `session`
   * is the very object that the transaction's work was given, and `foreign` is true for `collect`.
   * It changes no table of the schema. If it throws, the transaction rolls back. What it returns is
   * called once the commit is durable.
   */
  readonly beforeCommit: (
    session: StoreSession,
    changes: readonly TableChange[],
    foreign: boolean,
  ) => Promise<() => void>;
  /** Hears another node's `publish`. Null says that messages may have been missed. */
  readonly onMessage: (message: string | null) => void;
  /** Takes an error that has no caller to throw to. */
  readonly report: (error: unknown) => void;
}

/** Where a sync server keeps its data: `sqliteStore`, `postgresStore` or `durableObjectStore`. */
export interface Store {
  /** For the server to report: an error for each option that the store was given and lacks. */
  readonly unknownOptions?: readonly Error[];
  /**
   * Migrates the schema's tables and installs their triggers. A migration's own changes are not
   * captured. Not for apps to call.
   */
  open(options: StoreOptions): Promise<StoreConnection>;
}
