import type { Database, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import type { CallArgument, CallResult, DataCalls } from '../../src/data/calls/engine-calls.js';
import type { TableChange } from '../../src/data/commit.js';
import type { HoldfastError } from '../../src/data/errors.js';
import type { WriteResult, WriteTree } from '../../src/data/query-tree.js';
import type { Cell, MigrationStep, Row, SchemaData } from '../../src/data/schema-data.js';

/** Where the database's bytes live. */
export interface DatabaseFile {
  /** Opens the last durable state, with journal and locking modes set. The engine closes it. */
  open(): Database;
  /**
   * For storage that a COMMIT does not reach by itself. The engine awaits it after each commit,
   * before anyone hears of that commit. If it rejects, the engine closes and opens the file again.
   */
  persist?(): Promise<void>;
  /** The storage's own account of a SQLite failure, such as a full disk behind an I/O error. */
  diagnose?(error: unknown): HoldfastError | undefined;
}

/** Synchronous access inside one transaction, for the worker's own modules. */
export interface LocalSql {
  /** Runs one statement, prepared once for each text, and returns how many rows it changed. */
  run(sql: string, bindings?: readonly Cell[]): number;
  all(sql: string, bindings?: readonly Cell[]): Row[];
  write(statement: WriteTree): WriteResult;
  /** Undoes `work` if it throws. Use this and not `SAVEPOINT`, which change capture cannot see. */
  savepoint<T>(work: () => T): T;
  /** The key-value table `_hf_meta`. The engine keeps `format`, `schema` and `client_id` there. */
  getMeta(key: string): string | null;
  setMeta(key: string, value: string | null): void;
}

/** An upgrade, as told to modules that keep rows or operations of their own. */
export interface Upgrade {
  readonly from: SchemaData;
  readonly to: SchemaData;
  readonly steps: readonly MigrationStep[];
}

export interface EngineOptions {
  readonly sqlite: Sqlite3Static;
  readonly file: DatabaseFile;
  readonly schema: SchemaData;
  /** Milliseconds that a transaction may sit idle while other calls wait. */
  readonly idleTimeout: number;
  /** Runs in the transaction of every open, after the app's tables have their new shape. */
  readonly prepare: (sql: LocalSql, upgrade: Upgrade | null) => void;
}

/** Who makes a call. */
export interface Caller {
  /** One open handle in one tab. */
  readonly peer: string;
  /**
   * Rises with each call of the peer. It is stored with the result of a call that commits, so the
   * same call sent again, to this engine or the next, gets that result and has no second effect.
   */
  readonly request?: number;
  /** The peer has the results of all its requests below this one. */
  readonly settledBelow?: number;
}

export interface EngineCommit {
  /** Null for a commit of `Engine.transact`. */
  readonly peer: string | null;
  readonly mode: 'user' | 'sync';
  readonly tables: readonly TableChange[];
  /** Whether the commit added a mutation to the outbox. */
  readonly queued: boolean;
}

/** A page's transaction or savepoint that was rolled back without its asking. */
export interface EngineAbort {
  readonly peer: string;
  readonly tx: string;
  readonly error: Error;
}

/** The one owner of a database file. It runs one transaction at a time, in order of arrival. */
export interface Engine {
  readonly schema: SchemaData;
  /** Rejects only with a `HoldfastError`. */
  call<Name extends keyof DataCalls>(
    caller: Caller,
    name: Name,
    argument: CallArgument<Name>,
  ): Promise<CallResult<Name>>;
  /** Rolls back the open transaction of a peer that has gone, and drops its waiting calls. */
  dropPeer(peer: string): void;
  /**
   * Runs `work` in its turn as one durable transaction, whose changes to app tables are published.
   * In `user` mode they also enter the outbox and `onDelete` rules apply; in `sync` mode neither.
   */
  transact<T>(mode: 'user' | 'sync', work: (sql: LocalSql) => T): Promise<T>;
  /** Runs `work` in its turn with no transaction open: for reads, backups and checks. */
  exclusive<T>(work: (sql: LocalSql, database: Database) => T | Promise<T>): Promise<T>;
  /** Called once a commit is durable, before its call resolves and before the next call runs. */
  onCommit(listener: (commit: EngineCommit) => void): () => void;
  onAbort(listener: (abort: EngineAbort) => void): () => void;
  /** Lets the running call finish, rolls back what is open, and rejects every waiting call. */
  close(): Promise<void>;
}
