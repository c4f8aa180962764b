import { setTimeout as sleep } from 'node:timers/promises';
import type { TableChange } from '../../../data/commit.js';
import type { TransactionOptions } from '../../../data/connection.js';
import { ClosedError, StorageError, TransactionError } from '../../../data/errors.js';
import { Gate, idleError } from '../../../sql/gate.js';
import { type PostgresCompiler, postgresCompiler } from '../../../sql/postgres/compiler.js';
import type { StoreOptions, StoreSession } from '../../core/store.js';
import { LISTENER_SETTING, tableChanges } from './capture.js';
import { watchIdle } from './idle-watch.js';
import type { Line } from './line.js';
import { BEGIN_WRITE, type Lines } from './lines.js';
import { lockCommand, PostgresSession, type SessionContext } from './session.js';

const BEGIN_READ = { sql: 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY' };
/** A deferred trigger writes too late for `beforeCommit`, so its changes must go to the log. */
const STOP_LISTENING = { sql: `SET LOCAL ${LISTENER_SETTING} = ''` };
const COMMIT = { sql: 'COMMIT' };
const MAX_TRIES = 8;

/** Runs `attempt` again while it fails for having collided with another transaction. */
export async function retryConflicts<T>(attempt: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      const collided = error instanceof TransactionError && error.code === 'write_conflict';
      if (!collided || tries === MAX_TRIES) throw error;
      await sleep(Math.random() * 2 ** tries);
    }
  }
}

/** A transaction that takes in what other tools wrote. */
export interface ForeignChanges {
  /** Finds them, and adds them to the line's own. */
  take(line: Line): Promise<void>;
  /** The last step before the commit. */
  confirm(line: Line): Promise<void>;
}

/** One node's outermost transactions. Each has a connection to itself, so they overlap. */
export class Transactions implements SessionContext {
  readonly compiler: PostgresCompiler;
  readonly #lines: Lines;
  readonly #options: StoreOptions;
  readonly #committed: (tables: readonly TableChange[], foreign: boolean) => void;
  readonly #open = new Set<Gate>();
  readonly #committing = new Set<Promise<void>>();

  constructor(
    lines: Lines,
    options: StoreOptions,
    committed: (tables: readonly TableChange[], foreign: boolean) => void,
  ) {
    this.compiler = postgresCompiler(options.schema);
    this.#lines = lines;
    this.#options = options;
    this.#committed = committed;
  }

  announced(): Promise<unknown> | undefined {
    return this.#committing.size > 0 ? Promise.allSettled(this.#committing) : undefined;
  }

  run<T>(
    work: (session: StoreSession) => Promise<T>,
    settings: TransactionOptions = {},
    foreign?: ForeignChanges,
  ): Promise<T> {
    const { idleTimeout } = this.#options;
    return this.#lines.borrow(async (line) => {
      const gate = new Gate(idleTimeout);
      const stop = () => void gate.abort(idleError(idleTimeout));
      const unwatch = watchIdle(line, idleTimeout, () => this.#lines.wanted, stop);
      this.#open.add(gate);
      try {
        return await this.#transact(line, gate, work, settings, foreign);
      } finally {
        this.#open.delete(gate);
        unwatch();
      }
    });
  }

  /** Rolls back every open transaction. */
  abort(): void {
    for (const gate of this.#open) void gate.abort(new ClosedError());
  }

  #transact<T>(
    line: Line,
    outer: Gate,
    work: (session: StoreSession) => Promise<T>,
    { readOnly = false, lock }: TransactionOptions,
    foreign: ForeignChanges | undefined,
  ): Promise<T> {
    const { schema, beforeCommit } = this.#options;
    let changes: readonly TableChange[] = [];
    let after: (() => void) | undefined;
    const rollback = async (): Promise<void> => {
      if (line.used) await line.run([{ sql: 'ROLLBACK' }]).catch((error) => line.break(error));
    };
    const commit = async (): Promise<void> => {
      try {
        if (line.used) await line.run(readOnly ? [COMMIT] : [STOP_LISTENING, COMMIT]);
      } catch (error) {
        // The line may have failed after the commit. Readers that look again lose nothing.
        if (after && error instanceof StorageError) this.#committed(changes, true);
        throw error;
      }
      if (!after) return;
      this.#committed(changes, foreign !== undefined);
      after();
    };
    const steps = {
      async begin() {
        const enter = { sql: 'SELECT _hf_enter($1)', bindings: [schema.version] };
        line.begin(readOnly ? BEGIN_READ : BEGIN_WRITE).defer(enter);
        if (lock === undefined) return;
        await line.run([lockCommand(lock)]).catch(async (error) => {
          await rollback();
          throw error;
        });
      },
      rollback,
      commit: () => (after ? this.#track(commit()) : commit()),
    };
    return outer.transaction(steps, async (gate) => {
      const session = new PostgresSession(this, line, gate, readOnly);
      const result = await work(session);
      await session.seal();
      if (foreign) await gate.run(() => foreign.take(line));
      if (line.captured.length === 0) return result;
      changes = tableChanges(line.captured, schema);
      if (changes.length > 0) after = await beforeCommit(session, changes, foreign !== undefined);
      if (foreign) await gate.run(() => foreign.confirm(line));
      return result;
    });
  }

  #track(commit: Promise<void>): Promise<void> {
    this.#committing.add(commit);
    return commit.finally(() => this.#committing.delete(commit));
  }
}
