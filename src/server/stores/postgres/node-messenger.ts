import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { StorageError } from '../../../data/errors.js';
import { unreachable } from '../../../sql/postgres/errors.js';
import { objectName } from '../../../sql/postgres/names.js';
import { quoteName } from '../../../sql/quote.js';
import { pause, withDeadline } from '../../core/timers.js';
import type { ConnectionPool } from './connection-pool.js';
import { MessagePoller, POLLING } from './message-poller.js';
import { connectWithin, disconnect } from './own-connection.js';

/** Part of the channel's name, so that nodes never hear a layout that they do not know. */
const FORMAT = '1';
/** A notification holds under 8,000 bytes. */
const PART_LENGTH = 7900;
/** How long the messages that follow a send gather before the next, in milliseconds. */
const GATHER = 4;
/** Milliseconds between two tests of LISTEN, and for an answer on this connection. */
const HEARTBEAT = 10_000;
/** Milliseconds for a test notification to arrive. */
const ECHO_TIMEOUT = 1500;
/** Milliseconds for which messages are also stored, after a node has said that it polls. */
const STORING = 60_000;
const LONGEST_PAUSE = 2000;

// It is not prepared and sets nothing for the session, which a pooler may share with others.
const NOTIFY = `SELECT set_config('synchronous_commit', 'off', true), count(pg_notify($1, part))
  FROM unnest($2::text[]) AS part`;

function answered<T>(query: Promise<T>): Promise<T> {
  return withDeadline(query, HEARTBEAT, () => {
    throw new Error('it does not answer');
  });
}

export interface MessageListener<Message> {
  /** Takes what another node sent, in order. */
  hear(messages: Message[]): void;
  /** Some messages may have been lost. */
  missed(): void;
  report(error: unknown): void;
}

/**
 * Carries messages between nodes by LISTEN and NOTIFY, on a connection of its own. They are sent
 * after a commit and not in it, because PostgreSQL commits notifying transactions one at a time.
 * A node whose LISTEN hears nothing, as behind a pooler in transaction mode, polls a table instead.
 */
export class NodeMessenger<Message> {
  readonly #config: pg.ClientConfig;
  readonly #connections: ConnectionPool;
  readonly #namespace: string;
  readonly #channel: string;
  readonly #listener: MessageListener<Message>;
  readonly #node = randomUUID();
  #client: pg.Client | undefined;
  /** Null tells the other nodes that they have missed something. */
  #queue: (Message | null)[] = [];
  #dropped = false;
  #sending: Promise<void> | undefined;
  #connecting: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #poller: MessagePoller | undefined;
  /** Until this time, some other node is taken to poll. */
  #storeUntil = 0;
  #closed = false;

  constructor(
    config: pg.ClientConfig,
    connections: ConnectionPool,
    namespace: string,
    listener: MessageListener<Message>,
  ) {
    this.#config = config;
    this.#connections = connections;
    this.#namespace = namespace;
    this.#channel = objectName('messenger', FORMAT, namespace);
    this.#listener = listener;
  }

  async connect(): Promise<void> {
    const client = new pg.Client(this.#config);
    let parts = '';
    client.on('error', (error) => this.#lose(client, error));
    client.on('notification', ({ payload = '' }) => {
      if (this.#poller) return;
      if (payload === POLLING) return this.#startStoring();
      // The parts of one send are committed together, so no others come between them.
      const [header = '', node, index, count] = /^(\S+) (\d+)\/(\d+) /.exec(payload) ?? [];
      if (!header || node === this.#node) return;
      parts = (index === '1' ? '' : parts) + payload.slice(header.length);
      if (index === count) this.#deliver(parts);
    });
    try {
      await connectWithin(client, HEARTBEAT);
      await answered(client.query(`LISTEN ${quoteName(this.#channel)}`));
      if (await this.#hears(client)) {
        this.#poller?.stop();
        this.#poller = undefined;
      } else {
        await answered(client.query(`UNLISTEN ${quoteName(this.#channel)}`));
        await this.#startPolling();
      }
    } catch (error) {
      void disconnect(client);
      throw error instanceof StorageError ? error : unreachable(error);
    }
    this.#client = client;
    if (!this.#poller) this.#testLater(client);
  }

  send(message: Message | null): void {
    if (!this.#client) {
      this.#dropped = true;
      return;
    }
    this.#queue.push(message);
    this.#flush();
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#connecting;
    await this.#sending;
    this.#poller?.stop();
    clearTimeout(this.#timer);
    const client = this.#client;
    this.#client = undefined;
    if (client) await disconnect(client);
  }

  /** The test is sent by another connection: a pooler passes on what arrives during a client's own turn. */
  async #hears(client: pg.Client): Promise<boolean> {
    const probe = `probe ${randomUUID()}`;
    let listener = (_: pg.Notification): void => {};
    const echo = new Promise<boolean>((resolve) => {
      listener = ({ payload }) => payload === probe && resolve(true);
    });
    client.on('notification', listener);
    try {
      await this.#connections.commit([
        { sql: 'SELECT pg_notify($1, $2)', bindings: [this.#channel, probe] },
      ]);
      // The second wait is for a process that was too busy to read during the first.
      return (
        (await withDeadline(echo, ECHO_TIMEOUT, () => false)) ||
        (await withDeadline(echo, 100, () => false))
      );
    } finally {
      client.off('notification', listener);
    }
  }

  /** A LISTEN that has stopped working, or whose connection has gone silent, reports nothing by itself. */
  #testLater(client: pg.Client): void {
    if (client !== this.#client || this.#closed) return;
    this.#timer = setTimeout(async () => {
      // A test that could not be sent says nothing about this connection.
      if (await this.#hears(client).catch(() => true)) this.#testLater(client);
      else this.#lose(client, 'LISTEN has stopped hearing');
    }, HEARTBEAT).unref();
  }

  async #startPolling(): Promise<void> {
    if (this.#poller) return;
    const poller = new MessagePoller(this.#connections, {
      node: this.#node,
      channel: this.#channel,
      deliver: (body) => this.#deliver(body),
      missed: () => this.#listener.missed(),
      report: (error) => this.#listener.report(error),
    });
    await poller.start();
    this.#poller = poller;
    this.#listener.report(
      new StorageError(
        'listen_unavailable',
        'LISTEN hears nothing on this connection, as behind a pooler in transaction mode, so this node polls for what the others send. For faster wake-ups, connect directly or in session mode.',
      ),
    );
  }

  #startStoring(): void {
    const stored = performance.now() < this.#storeUntil;
    this.#storeUntil = performance.now() + STORING;
    // The node that polls has missed what this one sent so far.
    if (!stored) this.send(null);
  }

  #flush(): void {
    this.#sending ??= this.#drain();
  }

  async #drain(): Promise<void> {
    // Lets the messages of one commit go together.
    await Promise.resolve();
    for (
      let client = this.#client;
      client;
      client = this.#queue.length ? this.#client : undefined
    ) {
      await this.#notify(client, this.#queue.splice(0));
      if (!this.#closed) await pause(GATHER);
    }
    this.#sending = undefined;
  }

  async #notify(client: pg.Client, messages: (Message | null)[]): Promise<void> {
    if (messages.length === 0) return;
    // The text is made ASCII, so that it can be cut anywhere and its length is its size.
    const text = JSON.stringify(messages).replace(
      /[\u0080-\uffff]/g,
      (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    const values = [this.#channel, this.#cut(text)];
    const store = `WITH stored AS (INSERT INTO ${quoteName(this.#namespace)}._hf_messages (node, body) VALUES ($3, $4))`;
    try {
      await answered(
        this.#poller || performance.now() < this.#storeUntil
          ? client.query(`${store} ${NOTIFY}`, [...values, this.#node, text])
          : client.query(NOTIFY, values),
      );
    } catch (error) {
      this.#dropped = true;
      this.#lose(client, error);
    }
  }

  #cut(text: string): string[] {
    const count = Math.ceil(text.length / PART_LENGTH);
    return Array.from({ length: count }, (_, at) => {
      const part = text.slice(at * PART_LENGTH, (at + 1) * PART_LENGTH);
      return `${this.#node} ${at + 1}/${count} ${part}`;
    });
  }

  #deliver(text: string): void {
    try {
      const messages: (Message | null)[] = JSON.parse(text);
      if (messages.includes(null)) this.#listener.missed();
      this.#listener.hear(messages.filter((message) => message !== null));
    } catch (error) {
      this.#listener.report(error);
    }
  }

  #lose(client: pg.Client, error: unknown): void {
    if (client !== this.#client) return;
    this.#client = undefined;
    this.#dropped ||= this.#queue.splice(0).length > 0;
    clearTimeout(this.#timer);
    void disconnect(client);
    this.#listener.report(unreachable(error));
    this.#reconnect(25);
  }

  #reconnect(delay: number): void {
    if (this.#closed) return;
    const recovered = (): void => {
      if (this.#closed) return;
      if (this.#dropped) this.#queue.push(null);
      this.#dropped = false;
      this.#flush();
      this.#listener.missed();
    };
    this.#timer = setTimeout(() => {
      this.#connecting = this.connect()
        .then(recovered, () => this.#reconnect(Math.min(delay * 2, LONGEST_PAUSE)))
        .catch((error) => this.#listener.report(error));
    }, delay);
  }
}
