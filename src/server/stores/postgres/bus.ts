import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { unreachable } from '../../../sql/postgres/errors.js';
import { objectName } from '../../../sql/postgres/names.js';
import { quoteName } from '../../../sql/quote.js';

/** Part of the channel's name, so that nodes never hear a layout that they do not know. */
const FORMAT = '1';
/** A notification holds under 8,000 bytes. */
const PART_LENGTH = 7900;
/** How long the messages that follow a send gather before the next, in milliseconds. */
const GATHER = 4;
const HEARTBEAT = 15_000;
const LONGEST_PAUSE = 2000;

export interface BusListener<Message> {
  /** Takes what another node sent, in order. */
  hear(messages: Message[]): void;
  /** Some messages may have been lost. */
  missed(): void;
  report(error: unknown): void;
}

/**
 * Carries messages between nodes by LISTEN and NOTIFY, on a connection of its own. They are sent
 * after a commit and not in it, because PostgreSQL commits notifying transactions one at a time.
 */
export class Bus<Message> {
  readonly #config: pg.ClientConfig;
  readonly #channel: string;
  readonly #listener: BusListener<Message>;
  readonly #node = randomUUID();
  #client: pg.Client | undefined;
  /** Null tells the other nodes that they have missed something. */
  #queue: (Message | null)[] = [];
  #dropped = false;
  #sending: Promise<void> | undefined;
  #connecting: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(config: pg.ClientConfig, namespace: string, listener: BusListener<Message>) {
    this.#config = config;
    this.#channel = objectName('bus', FORMAT, namespace);
    this.#listener = listener;
  }

  async connect(): Promise<void> {
    const client = new pg.Client(this.#config);
    let parts = '';
    client.on('error', (error) => this.#lose(client, error));
    client.on('notification', ({ payload = '' }) => {
      // The parts of one send are committed together, so no others come between them.
      const [header = '', node, index, count] = /^(\S+) (\d+)\/(\d+) /.exec(payload) ?? [];
      if (!header || node === this.#node) return;
      parts = (index === '1' ? '' : parts) + payload.slice(header.length);
      if (index === count) this.#deliver(parts);
    });
    try {
      await client.connect();
      await client.query(`SET synchronous_commit = off; LISTEN ${quoteName(this.#channel)}`);
    } catch (error) {
      void client.end();
      throw unreachable(error);
    }
    this.#client = client;
    // A line that has gone silent reports nothing by itself, so an idle one is tried now and then.
    this.#timer = setInterval(() => this.#flush(), HEARTBEAT).unref();
  }

  send(message: Message): void {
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
    clearTimeout(this.#timer);
    const client = this.#client;
    this.#client = undefined;
    await client?.end();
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
      if (!this.#closed) await new Promise((resolve) => setTimeout(resolve, GATHER));
    }
    this.#sending = undefined;
  }

  async #notify(client: pg.Client, messages: (Message | null)[]): Promise<void> {
    const timer = setTimeout(() => this.#lose(client, 'it does not answer'), HEARTBEAT).unref();
    try {
      await client.query({
        name: 'notify',
        text: 'SELECT count(pg_notify($1, part)) FROM unnest($2::text[]) AS part',
        values: [this.#channel, messages.length > 0 ? this.#cut(messages) : []],
      });
    } catch (error) {
      this.#dropped = true;
      this.#lose(client, error);
    }
    clearTimeout(timer);
  }

  /** The text is made ASCII, so that it can be cut anywhere and its length is its size. */
  #cut(messages: (Message | null)[]): string[] {
    const text = JSON.stringify(messages).replace(
      /[\u0080-\uffff]/g,
      (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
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
    void client.end();
    this.#listener.report(unreachable(error));
    this.#reconnect(25);
  }

  #reconnect(pause: number): void {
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
        .then(recovered, () => this.#reconnect(Math.min(pause * 2, LONGEST_PAUSE)))
        .catch((error) => this.#listener.report(error));
    }, pause);
  }
}
