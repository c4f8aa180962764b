import type pg from 'pg';
import { type HoldfastError, LimitError, StorageError } from '../../../data/errors.js';
import type { WriteTree } from '../../../data/query-tree.js';
import type { SchemaData } from '../../../data/schema-data.js';
import { postgresError, unreachable } from '../../../sql/postgres/errors.js';
import { type Captured, CHANGE_STATE } from './capture.js';
import { type Command, type Reply, runBatch } from './command-batch.js';
import { localSettings } from './local-settings.js';
import type { SilenceWatch } from './silence-watch.js';

/** The protocol counts a statement's values in 16 bits. */
const MAX_BINDINGS = 65_535;

const GUARD: Command = { sql: 'SAVEPOINT _hf_call' };
const UNGUARD: Command = { sql: 'RELEASE _hf_call' };
const UNDO: Command = { sql: 'ROLLBACK TO _hf_call' };
const READ_ONLY: Command = { sql: 'SET LOCAL transaction_read_only = on' };

/**
 * The connections that are known to have a backend to themselves: the pid that they were given at
 * login is their backend's. A pooler makes one up, and may pick another backend for each transaction.
 */
const direct = new WeakSet<pg.PoolClient>();

/** What all the connections of one node share. */
export interface ConnectionContext {
  readonly schema: SchemaData;
  readonly silence: SilenceWatch;
  /** The one that the node started with. Null until that is known. */
  searchPath: string | null;
}

/** One connection, on loan from the pool for a transaction or a lone read. */
export class PooledConnection {
  /** The changes that this loan's statements have made and not undone. */
  readonly captured: Captured[] = [];
  /** Told each time that the connection falls idle. */
  onIdle: (() => void) | undefined;
  readonly #client: pg.PoolClient;
  readonly #context: ConnectionContext;
  /** The pid of the backend that serves this loan. */
  #backend: number | undefined;
  #deferred: Command[] = [];
  #last: Promise<unknown> = Promise.resolve();
  #calls = 0;
  #used = false;
  #released = false;
  /** Why nothing more can be sent. */
  #broken: HoldfastError | undefined;

  constructor(client: pg.PoolClient, context: ConnectionContext) {
    this.#client = client;
    this.#context = context;
    client.on('error', this.#onError).on('notice', this.#onNotice);
  }

  readonly #onError = (error: Error): void => {
    this.#broken ??= unreachable(error);
  };

  readonly #onNotice = ({ code, message = '' }: { code?: string; message?: string }): void => {
    if (code === CHANGE_STATE) this.captured.push(JSON.parse(message));
  };

  get busy(): boolean {
    return this.#calls > 0;
  }

  /** Whether anything has reached the server. */
  get used(): boolean {
    return this.#used;
  }

  /** Opens a transaction with the next call: by this `BEGIN`, or else one that ends with that call. */
  begin(...begin: [] | [Command]): this {
    const client = this.#client;
    const settings = localSettings(this.#context.searchPath);
    const { processID } = client as { processID?: number };
    const onReply = ({ rows }: Reply): void => {
      this.#backend = rows[0]?.[0] as number;
      if (this.#backend === processID) direct.add(client);
    };
    this.#backend = direct.has(client) ? processID : undefined;
    this.defer(...begin, direct.has(client) ? settings : { ...settings, onReply });
    return this;
  }

  /** Sends these ahead of the next call, which saves a round trip. If one fails, so does all else. */
  defer(...commands: Command[]): void {
    this.#deferred.push(...commands);
  }

  /** After a failure, the innermost transaction or savepoint must be rolled back. */
  run(commands: readonly Command[], write?: WriteTree): Promise<Reply[]> {
    return this.#inTurn(commands, () => this.#send(commands, write));
  }

  /** Runs the commands in a savepoint of their own, so a failure leaves the transaction usable. */
  guarded(commands: readonly Command[], readOnly = false, write?: WriteTree): Promise<Reply[]> {
    const [before, after] = readOnly
      ? [
          [GUARD, READ_ONLY],
          [UNDO, UNGUARD],
        ]
      : [[GUARD], [UNGUARD]];
    return this.#inTurn(commands, async () => {
      const mark = this.captured.length;
      try {
        const replies = await this.#send([...before, ...commands, ...after], write);
        return replies.slice(before.length, -after.length);
      } catch (error) {
        this.captured.length = mark;
        await this.#send([UNDO, UNGUARD]).catch((failure) => this.break(failure));
        throw error;
      }
    });
  }

  /** Marks the connection as unfit for further calls, and for the pool. */
  break(reason: HoldfastError): void {
    this.#broken ??= reason;
  }

  /** Gives the connection back. A broken one is closed, which rolls back whatever it had open. */
  release(): void {
    if (this.#released) return;
    this.#released = true;
    this.#client.release(this.#broken);
    this.#client.off('error', this.#onError).off('notice', this.#onNotice);
    this.#broken ??= unreachable('the connection was given back');
  }

  #cut(): void {
    this.break(unreachable('a connection went silent, and is replaced'));
    this.#client.connection.stream.destroy();
    // Behind a pooler, the backend may be serving someone else by now.
    if (this.#backend && direct.has(this.#client)) this.#context.silence.endBackend(this.#backend);
  }

  #inTurn(commands: readonly Command[], work: () => Promise<Reply[]>): Promise<Reply[]> {
    if (commands.some(({ bindings = [] }) => bindings.length > MAX_BINDINGS)) {
      const message = `A statement can bind ${MAX_BINDINGS} values. Use whereIn(), which takes any number.`;
      return Promise.reject(new LimitError('too_large', message));
    }
    const result = this.#calls++ > 0 ? this.#last.then(work) : work();
    const settled = (): void => {
      if (--this.#calls === 0) this.onIdle?.();
    };
    this.#last = result.then(settled, settled);
    return result;
  }

  async #send(commands: readonly Command[], write?: WriteTree): Promise<Reply[]> {
    if (this.#broken) throw this.#broken;
    const ahead = this.#deferred;
    this.#deferred = [];
    this.#used = true;
    const client = this.#client;
    const unwatch = this.#context.silence.watch(
      client,
      () => this.#backend,
      () => this.#cut(),
    );
    const { replies, error } = await runBatch(client, [...ahead, ...commands], direct.has(client));
    unwatch();
    if (!error) return replies.slice(ahead.length);
    const failure = postgresError(error, this.#context.schema, write);
    if (replies.length < ahead.length) {
      this.break(failure instanceof StorageError ? failure : unreachable(error));
    } else if (failure instanceof StorageError && failure.code !== 'storage_busy') {
      this.break(failure);
    }
    throw this.#broken ?? failure;
  }
}
