import type { SyncSettings } from '../../../src/data/calls/sync-calls.js';
import type { StreamMessage } from '../../../src/sync/protocol/wire.js';
import { backoffDelay } from './backoff.js';
import { hasCode } from './refusals.js';
import type { SyncTransport } from './sync-transport.js';

/** A stream that ends sooner counts as a failure, so one that a proxy cuts at once backs off. */
const HEALTHY_AFTER = 10_000;

/** Whose database this is. */
interface Owner {
  userOf(settings: SyncSettings): string | undefined;
  /** Settles as the next round does, in which the server checks the credentials against that user. */
  nextRound(): Promise<void>;
}

/**
 * Keeps the server's stream open, which says when to pull and carries broadcasts. It reconnects
 * after a failure and does not report it, since polling keeps the device in sync without it.
 */
export class WakeStream {
  readonly #transport: SyncTransport;
  readonly #owner: Owner;
  readonly #onMessage: (message: StreamMessage) => void;
  #settings: SyncSettings | null = null;
  #connection: AbortController | null = null;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;

  constructor(transport: SyncTransport, owner: Owner, onMessage: (message: StreamMessage) => void) {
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
      await this.#transport.stream({ settings, signal: connection.signal }, (user) =>
        this.#reader(settings, user, connection),
      );
    } catch (error) {
      retryAfter = (error as { retryAfter?: number }).retryAfter ?? 0;
    }
    if (this.#connection !== connection) return;
    this.#connection = null;
    this.#failures = performance.now() - opened > HEALTHY_AFTER ? 1 : this.#failures + 1;
    this.#connectIn(
      backoffDelay(this.#failures) + Math.max(retryAfter, this.#transport.retryDelay),
    );
  }

  /**
   * Passes on a stream's messages, or ends it if it is another user's. Where the server does not
   * name the user, broadcasts wait for the pull that the stream's first message brings about.
   */
  #reader(settings: SyncSettings, user: string | undefined, connection: AbortController) {
    const unchecked = user === undefined && this.#owner.userOf(settings) !== undefined;
    const checked = unchecked
      ? this.#owner.nextRound().catch((error) => {
          if (
            hasCode(error, 'wrong_user', 'unauthenticated', 'offline', 'timeout', 'headers_failed')
          ) {
            connection.abort();
          }
        })
      : null;
    return (message: StreamMessage) => {
      const pass = () => void (connection.signal.aborted || this.#onMessage(message));
      if (user !== undefined && user !== (this.#owner.userOf(settings) ?? user)) connection.abort();
      else if (checked && message.type === 'event') void checked.then(pass);
      else pass();
    };
  }
}
