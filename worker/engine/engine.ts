import type { Database } from '@sqlite.org/sqlite-wasm';
import type { CallArgument, CallResult, DataCalls } from '../../src/data/calls/engine-calls.js';
import { ensure } from '../../src/data/ensure.js';
import { errorToData } from '../../src/data/error-data.js';
import {
  ClosedError,
  type HoldfastError,
  QueryError,
  StorageError,
  TransactionError,
} from '../../src/data/errors.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { TransactionQueue } from '../../src/sql/transaction-queue.js';
import type {
  Caller,
  Engine,
  EngineAbort,
  EngineCommit,
  EngineOptions,
  LocalSql,
} from './engine-contract.js';
import { EngineDatabase, engineError, type Mode, readOnlyError } from './engine-database.js';
import { freeSpace, hasSpaceToFree } from './free-space.js';
import { Listeners } from './listeners.js';
import { RequestLog, repeat, storedAnswer } from './request-log.js';

/** The connection itself, or a transaction or savepoint that a page has open. */
interface Level {
  readonly queue: TransactionQueue;
  readonly readOnly: boolean;
  /** The queue of the transaction that this level is, or is part of. */
  readonly outermost: TransactionQueue | null;
}

interface Peer {
  readonly levels: Map<string, Level>;
  readonly requests: RequestLog;
  dropped: boolean;
}

type Call = { [Name in keyof DataCalls]: [Name, CallArgument<Name>] }[keyof DataCalls];

/**
 * Opens a database file, creates or upgrades its tables, and returns the engine that runs every
 * query and transaction on it.
 */
export async function createEngine(options: EngineOptions): Promise<Engine> {
  const engine = new SqliteEngine(options);
  await engine.open();
  return engine;
}

/** Queues the calls of all pages, and runs them on one SQLite file, a transaction at a time. */
class SqliteEngine implements Engine {
  readonly schema: SchemaData;
  readonly #options: EngineOptions;
  readonly #root: Level;
  readonly #peers = new Map<string, Peer>();
  readonly #commits = new Listeners<EngineCommit>();
  readonly #aborts = new Listeners<EngineAbort>();
  /** Null after a commit that did not reach the storage, until the next turn opens it again. */
  #db: EngineDatabase | null = null;
  #closing: Promise<void> | undefined;
  /** Set while a turn to shrink the file waits, and for good once one has failed. */
  #shrinking = false;

  constructor(options: EngineOptions) {
    this.schema = options.schema;
    this.#options = options;
    this.#root = {
      queue: new TransactionQueue(options.idleTimeout),
      readOnly: false,
      outermost: null,
    };
  }

  open(): Promise<void> {
    const opened = async (db: EngineDatabase) => {
      await this.#persist();
      this.#shrinkSoon(db);
    };
    return this.#turn(this.#root, null, opened).catch((error) => {
      throw engineError(this.#options, error);
    });
  }

  call<Name extends keyof DataCalls>(
    caller: Caller,
    name: Name,
    argument: CallArgument<Name>,
  ): Promise<CallResult<Name>> {
    if (this.#closing) return Promise.reject(new ClosedError());
    const peer = this.#peer(caller.peer);
    const run = () => this.#dispatch(caller, peer, ...([name, argument] as Call));
    const reads = name === 'select' || name === 'explain';
    return (reads ? run() : peer.requests.once(caller, run)) as Promise<CallResult<Name>>;
  }

  dropPeer(name: string): void {
    const peer = this.#peers.get(name);
    if (!peer) return;
    this.#peers.delete(name);
    peer.dropped = true;
    for (const { queue } of peer.levels.values()) void queue.abort(interruptedError());
  }

  transact<T>(mode: Mode, work: (sql: LocalSql) => T): Promise<T> {
    return this.#turn(this.#root, null, (db) =>
      this.#transact(db, mode, null, () => work(db.local)),
    );
  }

  exclusive<T>(work: (sql: LocalSql, database: Database) => T | Promise<T>): Promise<T> {
    return this.#turn(this.#root, null, (db) => work(db.local, db.database));
  }

  onCommit(listener: (commit: EngineCommit) => void): () => void {
    return this.#commits.add(listener);
  }

  onAbort(listener: (abort: EngineAbort) => void): () => void {
    return this.#aborts.add(listener);
  }

  close(): Promise<void> {
    this.#closing ??= this.#root.queue.abort(new ClosedError()).then(() => this.#closeFile());
    return this.#closing;
  }

  #peer(name: string): Peer {
    return ensure(this.#peers, name, () => ({
      levels: new Map(),
      requests: new RequestLog(),
      dropped: false,
    }));
  }

  #dispatch(caller: Caller, peer: Peer, ...[name, call]: Call): Promise<unknown> {
    const level = call.tx === undefined ? this.#root : peer.levels.get(call.tx);
    if (name === 'commit' || name === 'rollback') peer.levels.delete(call.tx);
    if (!level) return this.#afterHandOver(caller, peer, name);
    switch (name) {
      case 'select':
        return this.#turn(level, peer, (db) => db.select(call.query));
      case 'explain':
        return this.#turn(level, peer, (db) => db.explain(call.query));
      case 'write':
        return this.#turn(level, peer, (db) =>
          this.#write(db, level, caller, () =>
            db.write(
              typeof call.statement === 'string' ? JSON.parse(call.statement) : call.statement,
              call.now,
            ),
          ),
        );
      case 'raw':
        return this.#turn(level, peer, (db) => {
          const raw = db.raw.prepare(call.statement);
          if (!raw.writes) return raw.run();
          if (call.statement.readOnly) throw readOnlyError();
          return this.#write(db, level, caller, () => db.writeRaw(raw, call.now));
        });
      case 'begin':
        return this.#begin(level, caller, peer, call.id, call.readOnly ?? false);
      case 'commit':
        return level.queue.commit(() =>
          this.#guarded(level, peer, (db) => {
            if (level.queue.depth === 1) return this.#commit(db, 'user', caller, null);
            db.release();
            return null;
          }),
        );
      case 'rollback':
        return level.queue.rollback().then(() => null);
      default:
        return Promise.reject(new QueryError('invalid_query', `There is no call "${name}".`));
    }
  }

  /** Answers a call on a transaction that an earlier engine had open, and may have committed. */
  async #afterHandOver(caller: Caller, peer: Peer, name: Call[0]): Promise<unknown> {
    if (name === 'rollback') return null;
    const find = (db: EngineDatabase) => storedAnswer(db.link, caller);
    const answer = name === 'commit' && (await this.#turn(this.#root, peer, find));
    if (!answer) throw interruptedError();
    return repeat(answer);
  }

  async #begin(outer: Level, caller: Caller, peer: Peer, tx: string, readOnly: boolean) {
    const depth = outer.queue.depth + 1;
    const queue = await outer.queue.open({
      begin: () => this.#guarded(outer, peer, (db) => db.begin('user')),
      rollback: () => this.#rollback(depth, outer),
      aborted: (error) => this.#aborts.emit({ peer: caller.peer, tx, error }),
    });
    if (peer.dropped) {
      await queue.rollback();
      throw interruptedError();
    }
    const outermost = outer.outermost ?? queue;
    peer.levels.set(tx, { queue, readOnly: readOnly || outer.readOnly, outermost });
    return null;
  }

  #rollback(depth: number, outer: Level): void {
    try {
      this.#db?.rollback(depth);
    } catch (error) {
      // What cannot be undone must never be committed. Closing the file discards it.
      this.#closeFile();
      void outer.outermost?.abort(engineError(this.#options, error));
    }
  }

  #write(db: EngineDatabase, level: Level, caller: Caller, work: () => unknown): unknown {
    if (level.readOnly) throw readOnlyError();
    if (level.outermost) return db.savepoint(work);
    const answer = storedAnswer(db.link, caller);
    return answer ? repeat(answer) : this.#transact(db, 'user', caller, work);
  }

  async #transact<T>(
    db: EngineDatabase,
    mode: Mode,
    caller: Caller | null,
    work: () => T,
  ): Promise<T> {
    db.begin(mode);
    try {
      return await this.#commit(db, mode, caller, work());
    } catch (thrown) {
      const error = caller ? engineError(this.#options, thrown) : thrown;
      this.#rollback(1, this.#root);
      if (caller)
        this.#peers.get(caller.peer)?.requests.note(caller, { error: errorToData(error) });
      throw error;
    }
  }

  async #commit<T>(db: EngineDatabase, mode: Mode, caller: Caller | null, result: T): Promise<T> {
    const requests = caller && this.#peers.get(caller.peer)?.requests;
    const { changed } = db;
    if (caller && changed) requests?.store(db.link, caller, result);
    const { wrote, tables, queued } = db.commit();
    if (wrote && this.#options.file.persist) await this.#persist();
    if (caller && changed) requests?.committed(caller);
    else if (caller) requests?.note(caller, { result });
    if (tables.length > 0 || queued) {
      this.#commits.emit({ peer: caller?.peer ?? null, mode, tables, queued });
    }
    if (wrote) this.#shrinkSoon(db);
    return result;
  }

  /**
   * Shrinks the file as a queued task of its own, so that the commit before it cannot fail for that. If it
   * fails, as for want of room, the file is as it was, and the next engine tries again.
   */
  #shrinkSoon({ link }: EngineDatabase): void {
    try {
      if (this.#shrinking || !hasSpaceToFree(link)) return;
    } catch {
      return;
    }
    this.#shrinking = true;
    const shrink = async (db: EngineDatabase) => {
      freeSpace(db.link);
      await this.#persist();
      this.#shrinking = false;
    };
    this.#turn(this.#root, null, shrink).catch(() => {});
  }

  async #persist(): Promise<void> {
    try {
      await this.#options.file.persist?.();
    } catch (error) {
      const failure = engineError(this.#options, error);
      this.#closeFile();
      throw failure instanceof StorageError
        ? failure
        : new StorageError('storage_io', `The write could not be stored: ${failure.message}`, {
            cause: error,
          });
    }
  }

  #turn<T>(
    level: Level,
    peer: Peer | null,
    work: (db: EngineDatabase) => T | Promise<T>,
  ): Promise<T> {
    return level.queue.run(() => this.#guarded(level, peer, work));
  }

  /** Runs `work` on the open file, gives its failure a type, and notices a lost transaction. */
  #guarded<T>(
    level: Level,
    peer: Peer | null,
    work: (db: EngineDatabase) => T | Promise<T>,
  ): T | Promise<T> {
    const fail = (thrown: unknown): never => {
      // What the worker's own modules throw is theirs to catch, and keeps its class.
      if (!peer && !(thrown instanceof this.#options.sqlite.SQLite3Error)) throw thrown;
      const error = engineError(this.#options, thrown);
      if (this.#db?.lost) void level.outermost?.abort(lostError(error));
      throw error;
    };
    try {
      if (peer?.dropped) throw new ClosedError();
      this.#db ??= new EngineDatabase(this.#options);
      const result = work(this.#db);
      return result instanceof Promise ? result.catch(fail) : result;
    } catch (error) {
      return fail(error);
    }
  }

  #closeFile(): void {
    const db = this.#db;
    this.#db = null;
    db?.link.close();
  }
}

function interruptedError(): TransactionError {
  return new TransactionError(
    'transaction_interrupted',
    'The transaction was interrupted, because the tab that held the database closed or gave way. ' +
      'None of it was stored. Run it again.',
  );
}

function lostError(cause: HoldfastError): HoldfastError {
  if (cause instanceof StorageError) return cause;
  return new TransactionError(
    'transaction_interrupted',
    `SQLite rolled the whole transaction back, and none of it was stored. ${cause.message}`,
    { cause },
  );
}
