import type { TransactionOptions } from '../../../data/connection.js';
import { QueryError, UniqueViolationError } from '../../../data/errors.js';
import type {
  CompiledSql,
  Explanation,
  RawResult,
  RawSql,
  SelectTree,
  WriteResult,
  WriteTree,
} from '../../../data/query-tree.js';
import type { Cell, Row } from '../../../data/schema-data.js';
import type { PostgresCompiler } from '../../../sql/postgres/compiler.js';
import { TIME_SETTING } from '../../../sql/postgres/touches.js';
import { endedError, type TransactionQueue } from '../../../sql/transaction-queue.js';
import type { RowLock, StoreSession } from '../../core/store.js';
import type { Command, Reply } from './command-batch.js';
import type { PooledConnection } from './pooled-connection.js';
import { rawCommand, rawResult } from './raw.js';

/** What all the sessions of one node share. */
export interface SessionContext {
  readonly compiler: PostgresCompiler;
  /** The time for the rows that a write touches. Absent if the schema has no `touches`. */
  readonly now: (() => number) | undefined;
  /** The tables that `touches` leads to. */
  readonly touched: ReadonlySet<string>;
  /** Resolves once this node's commits that are under way have been announced. */
  announced(): Promise<unknown> | undefined;
}

/** Holds a named lock until the transaction ends. Each schema of a database has its own names. */
export function lockCommand(name: string): Command {
  return {
    sql: "SELECT pg_advisory_xact_lock(hashtextextended('holdfast ' || current_schema() || ' ' || $1, 0))",
    bindings: [name],
  };
}

/** Asks PostgreSQL for the plan of a compiled query. */
export async function explainWith(
  compiled: CompiledSql,
  run: (command: Command) => Promise<Reply>,
): Promise<Explanation> {
  const { rows } = await run({ ...compiled, sql: `EXPLAIN ${compiled.sql}`, once: {} });
  return { ...compiled, plan: rows.map(([step]) => String(step)) };
}

/** Runs queries and writes inside one PostgreSQL transaction or savepoint. */
export class PostgresSession implements StoreSession {
  readonly #context: SessionContext;
  readonly #connection: PooledConnection;
  readonly #queue: TransactionQueue;
  readonly #readOnly: boolean;
  /** The work has settled, and only the server's own last steps may still run. */
  #sealed = false;
  #gathered: { readonly commands: Command[]; readonly replies: Promise<Reply[]> } | undefined;

  constructor(
    context: SessionContext,
    connection: PooledConnection,
    queue: TransactionQueue,
    readOnly: boolean,
  ) {
    this.#context = context;
    this.#connection = connection;
    this.#queue = queue;
    this.#readOnly = readOnly;
  }

  /** Refuses app code from now on, and resolves after the calls that it has already made. */
  seal(): Promise<void> {
    this.#sealed = true;
    return this.#queue.run(() => {});
  }

  select(query: SelectTree): Promise<Row[]> {
    return this.#appTurn(async () => {
      const { rows } = await this.#read(this.#context.compiler.select(query));
      return rows as Row[];
    });
  }

  explain(query: SelectTree): Promise<Explanation> {
    return this.#appTurn(() =>
      explainWith(this.#context.compiler.select(query), (command) => this.#read(command)),
    );
  }

  raw(statement: RawSql): Promise<RawResult> {
    const readOnly = this.#readOnly || statement.readOnly;
    return this.#appTurn(async () => {
      if (!readOnly) this.#setTime();
      return rawResult(await this.#read(rawCommand(statement), readOnly));
    });
  }

  write(statement: WriteTree): Promise<WriteResult> {
    const run = (commands: Command[]) => this.#connection.guarded(commands, false, statement);
    return this.#appTurn(() =>
      this.#write(statement, run).catch((error) => {
        // Two upserts of one new row can meet in its id before they meet in their key.
        const raced = statement.kind === 'insert' && statement.onConflict;
        if (raced && error instanceof UniqueViolationError) return this.#write(statement, run);
        throw error;
      }),
    );
  }

  execute(sql: string, bindings?: readonly Cell[]): Promise<Row[]> {
    if (!this.#readOnly) return this.#queue.run(() => this.#rows({ sql, bindings }));
    // On a snapshot the order of reads is of no account, so those made at once travel together.
    this.#gathered ??= {
      commands: [],
      replies: Promise.resolve().then(() => this.#sendGathered()),
    };
    const at = this.#gathered.commands.push({ sql, bindings }) - 1;
    return this.#gathered.replies.then((replies) => replies[at]?.rows as Row[]);
  }

  #sendGathered(): Promise<Reply[]> {
    const commands = this.#gathered?.commands ?? [];
    this.#gathered = undefined;
    return this.#queue.run(() => this.#connection.run(commands));
  }

  executeSoon(sql: string, bindings: readonly Cell[]): Promise<unknown> {
    return this.#queue.run(() => this.#connection.defer({ sql, bindings }));
  }

  fetchRows(
    table: string,
    column: string,
    values: readonly string[],
    lock?: RowLock,
  ): Promise<Row[]> {
    // Two transactions that shared a row would deadlock as each came to touch it.
    const strength = lock && this.#context.touched.has(table) ? 'update' : lock;
    return this.#queue.run(() =>
      values.length > 0
        ? this.#rows(this.#context.compiler.fetch(table, column, values, strength))
        : [],
    );
  }

  writeRows(statement: WriteTree): Promise<WriteResult> {
    return this.#queue.run(() =>
      this.#write(statement, (commands) => this.#connection.run(commands, statement)),
    );
  }

  transaction<T>(
    work: (session: StoreSession) => Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    if (this.#sealed) return Promise.reject(endedError());
    const connection = this.#connection;
    const name = `_hf_level_${this.#queue.depth}`;
    const release = { sql: `RELEASE ${name}` };
    let mark = 0;
    const steps = {
      async begin() {
        mark = connection.captured.length;
        if (options?.lock === undefined) return connection.defer({ sql: `SAVEPOINT ${name}` });
        await connection.guarded([lockCommand(options.lock)]);
        connection.defer({ sql: `SAVEPOINT ${name}` });
      },
      commit: () => connection.defer(release),
      async rollback() {
        connection.captured.length = mark;
        await connection
          .run([{ sql: `ROLLBACK TO ${name}` }, release])
          .catch((error) => connection.break(error));
      },
    };
    const readOnly = this.#readOnly || options?.readOnly === true;
    return this.#queue.transaction(steps, (queue) =>
      work(new PostgresSession(this.#context, connection, queue, readOnly)),
    );
  }

  async #read(command: Command, enforceReadOnly = false): Promise<Reply> {
    const [reply] = await this.#connection.guarded([command], enforceReadOnly);
    if (this.#readOnly) await this.#context.announced();
    return reply as Reply;
  }

  async #rows(command: Command): Promise<Row[]> {
    const [reply] = await this.#connection.run([command]);
    return reply?.rows as Row[];
  }

  async #write(
    tree: WriteTree,
    run: (commands: Command[]) => Promise<Reply[]>,
  ): Promise<WriteResult> {
    if (this.#readOnly) throw new QueryError('read_only', 'This transaction may only read.');
    this.#setTime();
    const replies = await run(this.#context.compiler.write(tree));
    const count = replies.reduce((sum, reply) => sum + reply.count, 0);
    if (tree.kind !== 'update' || !tree.returning) return { count };
    const rows = replies[0]?.rows as Row[];
    return { count, rows: tree.returning.length > 0 ? rows : rows.map(() => []) };
  }

  #setTime(): void {
    const { now } = this.#context;
    if (!now) return;
    const sql = `SELECT set_config('${TIME_SETTING}', $1, true)`;
    this.#connection.defer({ sql, bindings: [String(Math.floor(now()))] });
  }

  #appTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#sealed ? Promise.reject(endedError()) : this.#queue.run(work);
  }
}
