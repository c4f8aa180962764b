import type { SyncSettings } from '../../src/protocol/sync-calls.js';
import type { StreamMessage } from '../../src/protocol/wire.js';
import { parseJson } from '../shape-checks.js';
import { backoffDelay } from './backoff.js';
import { eventReader } from './event-reader.js';
import type { Exchange } from './exchange.js';
import { isStreamMessage } from './replies.js';
import type { Transport } from './transport.js';

/** A stream that ends sooner counts as a failure, so one that a proxy cuts at once backs off. */
const HEALTHY_AFTER = 10_000;

/** Keeps the server's event stream open. Its failures show nowhere: polling does without it. */
export class WakeStream {
  readonly #transport: Transport;
  readonly #owner: Pick<Exchange, 'userOf'>;
  readonly #onMessage: (message: StreamMessage) => void;
  #settings: SyncSettings | null = null;
  #connection: AbortController | null = null;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;

  constructor(
    transport: Transport,
    owner: Pick<Exchange, 'userOf'>,
    onMessage: (message: StreamMessage) => void,
  ) {
    this.#transport = transport;
    this.#owner = owner;
    this.#onMessage = onMessage;
  }

  /** Opens the stream with these settings, or with null closes it. */
  use(settings: SyncSettings | null): void {
    const moved = settings?.url !== this.#settings?.url;
    this.#settings = settings;
    if (!moved) return;
    this.#connection?.abort();
    this.#connection = null;
    this.reconnect();
  }

  /** Skips the rest of a wait, because the server is known to be back. */
  reconnect(): void {
    this.#failures = 0;
    if (!this.#connection) this.#connectIn(0);
  }

  #connectIn(delay: number): void {
    clearTimeout(this.#timer);
    if (this.#settings) this.#timer = setTimeout(() => this.#connect(), delay);
  }

  async #connect(): Promise<void> {
    if (!this.#settings) return;
    const settings = { ...this.#settings, user: this.#owner.userOf(this.#settings) };
    const connection = new AbortController();
    this.#connection = connection;
    const opened = performance.now();
    let retryAfter = 0;
    try {
      const onText = eventReader((data) => {
        const message = parseJson(data);
        if (isStreamMessage(message)) this.#onMessage(message);
      });
      await this.#transport.stream({ settings, signal: connection.signal }, onText);
    } catch (error) {
      retryAfter = (error as { retryAfter?: number }).retryAfter ?? 0;
    }
    if (this.#connection !== connection) return;
    this.#connection = null;
    this.#failures = performance.now() - opened > HEALTHY_AFTER ? 1 : this.#failures + 1;
    this.#connectIn(backoffDelay(this.#failures) + Math.max(retryAfter, this.#transport.holdOff));
  }
}
