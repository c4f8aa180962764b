import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { ensure } from '../../../data/ensure.js';
import type { Cell } from '../../../data/schema-data.js';

type Parser = (text: string) => unknown;

export interface Command {
  readonly sql: string;
  readonly bindings?: readonly (Cell | Buffer)[];
  /** Is given the reply at once, while the later commands of its batch still run. */
  readonly onReply?: (reply: Reply) => void;
  /** Set for a statement that is not worth preparing, such as an app's own. */
  readonly once?: {
    /** The oid of each binding's type, or 0 to have it inferred. */
    readonly types?: readonly number[];
    parserOf?(oid: number): Parser;
  };
}

export interface Reply {
  readonly count: number;
  readonly names: readonly string[];
  readonly rows: unknown[][];
}

/** The replies up to the first command that failed. Those after it did not run. */
export interface Replies {
  readonly replies: Reply[];
  readonly error?: unknown;
}

interface Prepared {
  readonly name: string;
  /** Known once the statement has run, which also proves that the server has it. */
  shape?: Shape;
}

interface Shape {
  readonly names: readonly string[];
  readonly parsers: readonly Parser[];
}

/** The part of `pg`'s connection that a custom query writes to. */
interface Wire {
  readonly stream: { cork?(): void; uncork?(): void };
  close(target: { type: 'S'; name: string }): void;
  parse(statement: { name: string; text: string; types?: readonly number[] }): void;
  bind(portal: { statement: string; values: (string | Buffer | null)[] }): void;
  describe(target: { type: 'P'; name: string }): void;
  execute(): void;
  flush(): void;
  sync(): void;
}

const MAX_PREPARED = 300;
const NO_COLUMNS: Shape = { names: [], parsers: [] };
const { INT2, INT4, INT8, FLOAT8, NUMERIC } = pg.types.builtins;
const NUMBERS: readonly number[] = [INT2, INT4, INT8, FLOAT8, NUMERIC];

/** Two copies of this module may share a pool, and must not take each other's names. */
const prefix = `hf_${randomBytes(4).toString('hex')}_`;
let statementsNamed = 0;
const preparedOn = new WeakMap<pg.ClientBase, Map<string, Prepared>>();

function cellParser(oid: number): Parser {
  return NUMBERS.includes(oid) ? Number : String;
}

/**
 * Several commands in one round trip, through `pg`'s interface for custom queries. It reads rows
 * itself, so the type parsers that an app has set for its own queries do not reach them.
 */
class CommandBatch extends pg.Query {
  /** `pg` may wrap this to time the query out. */
  declare callback: (error?: unknown) => void;
  readonly replies: Reply[] = [];
  readonly #commands: readonly Command[];
  readonly #cache: Map<string, Prepared> | null;
  readonly #statements: Prepared[] = [];
  #shape: Shape | undefined;
  #rows: unknown[][] = [];

  constructor(commands: readonly Command[], cache: Map<string, Prepared> | null) {
    super({ text: commands.at(-1)?.sql ?? '' });
    this.#commands = commands;
    this.#cache = cache;
  }

  override submit = (connection: pg.Connection): void => {
    const wire = connection as unknown as Wire;
    wire.stream.cork?.();
    for (const command of this.#commands) this.#send(command, wire);
    wire.sync();
    wire.stream.uncork?.();
  };

  #send({ sql, bindings = [], once, onReply }: Command, wire: Wire): void {
    const statement = once || !this.#cache ? { name: '' } : this.#prepared(sql, this.#cache, wire);
    const { name, shape } = statement;
    if (!shape) {
      // A statement whose first run failed may or may not be there. Closing one is never an error.
      if (name) wire.close({ type: 'S', name });
      wire.parse({ name, text: sql, types: once?.types });
    }
    const values = bindings.map((value) => (typeof value === 'number' ? String(value) : value));
    wire.bind({ statement: name, values });
    if (!shape) wire.describe({ type: 'P', name: '' });
    wire.execute();
    if (onReply) wire.flush();
    this.#statements.push(statement);
  }

  #prepared(sql: string, cache: Map<string, Prepared>, wire: Wire): Prepared {
    const statement = cache.get(sql) ?? { name: prefix + statementsNamed++ };
    cache.delete(sql);
    cache.set(sql, statement);
    if (cache.size > MAX_PREPARED) {
      const [text, oldest] = cache.entries().next().value as [string, Prepared];
      cache.delete(text);
      wire.close({ type: 'S', name: oldest.name });
    }
    return statement;
  }

  #current(): Shape {
    this.#shape ??= this.#statements[this.replies.length]?.shape ?? NO_COLUMNS;
    return this.#shape;
  }

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    const parserOf = this.#commands[this.replies.length]?.once?.parserOf ?? cellParser;
    this.#shape = {
      names: fields.map(({ name }) => name),
      parsers: fields.map(({ dataTypeID }) => parserOf(dataTypeID)),
    };
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    const { parsers } = this.#current();
    this.#rows.push(fields.map((text, at) => (text === null ? null : parsers[at]?.(text))));
  }

  handleCommandComplete({ text }: { text: string }): void {
    const shape = this.#current();
    (this.#statements[this.replies.length] as Prepared).shape = shape;
    const count = Number(text.slice(text.lastIndexOf(' ') + 1)) || 0;
    const reply = { count, names: shape.names, rows: this.#rows };
    this.#commands[this.replies.length]?.onReply?.(reply);
    this.replies.push(reply);
    this.#shape = undefined;
    this.#rows = [];
  }

  handleError(error: unknown): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback();
  }
}

/**
 * Sends several commands to PostgreSQL in one round trip. Outside a transaction, the commands
 * commit together. It never rejects.
 *
 * @param prepare Whether statements may be left prepared in the session.
 */
export function runBatch(
  client: pg.ClientBase,
  commands: readonly Command[],
  prepare: boolean,
): Promise<Replies> {
  const cache = prepare ? ensure(preparedOn, client, () => new Map<string, Prepared>()) : null;
  return new Promise((resolve) => {
    const batch = new CommandBatch(commands, cache);
    batch.callback = (error) => resolve({ replies: batch.replies, error });
    client.query(batch);
  });
}
