import { v4 as randomId } from 'uuid';
import { CALLS_PROTOCOL, type WorkerCall } from '../../src/data/calls/worker-calls.js';
import {
  type Announcement,
  type Channel,
  type FromLeader,
  type Join,
  openChannel,
  type ToLeader,
} from './messages.js';
import type { TabSettings } from './settings.js';

const LONGEST_TICK = 1000;

/** What a follower needs of its tab. */
export interface FollowerHost {
  readonly peer: string;
  visible(): boolean;
  returning(): boolean;
  /** Whether any call is unanswered. */
  waiting(): boolean;
  /** `send` reaches the leader that sent the message. */
  receive(message: FromLeader, send: (call: WorkerCall) => void): void;
  /** Calls must wait for the next welcome. */
  unlink(): void;
  /** The leader has been silent for too long. */
  blocked(): void;
  /** Another tab is to get the lock first. */
  requeue(): void;
}

/**
 * Runs in a tab that is not the leader. Connects to the leader tab, passes calls and answers, and
 * connects again when the leader changes, until `stop`.
 */
export class Follower {
  readonly #settings: TabSettings;
  readonly #tab: FollowerHost;
  readonly #channel: Channel<Announcement>;
  readonly #presence = `holdfast-tab:${randomId()}`;
  readonly #stopped = new AbortController();
  readonly #timer: ReturnType<typeof setInterval>;
  #connection:
    | { readonly join: Join; readonly channel: Channel<ToLeader>; term?: string }
    | undefined;
  /** Counted in ticks and not by the clock, since this tab may itself have been suspended. */
  #silence = 0;

  constructor(settings: TabSettings, tab: FollowerHost) {
    this.#settings = settings;
    this.#tab = tab;
    this.#channel = openChannel<Announcement>(settings.key, (message) => this.#receive(message));
    const tick = Math.min(LONGEST_TICK, settings.blockedTimeout / 8);
    this.#timer = setInterval(() => this.#tick(tick), tick);
    const { signal } = this.#stopped;
    const stay = () =>
      new Promise((leave) => {
        if (signal.aborted) return leave(null);
        signal.addEventListener('abort', leave);
        this.#join();
      });
    // If locks are refused, the tab's request for the leader's lock reports it.
    navigator.locks.request(this.#presence, stay).catch(() => {});
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#stopped.abort();
    this.#connection?.channel.close();
    this.#channel.close();
    this.#tab.unlink();
  }

  #join(): void {
    this.#connection?.channel.close();
    this.#tab.unlink();
    const join: Join = {
      type: 'join',
      protocol: CALLS_PROTOCOL,
      line: `holdfast-line:${randomId()}`,
      presence: this.#presence,
      peer: this.#tab.peer,
      schema: this.#settings.schema,
      returning: this.#tab.returning(),
      patience: this.#settings.blockedTimeout,
    };
    const send = (call: WorkerCall) => channel.post({ type: 'call', at: Date.now(), call });
    const channel = openChannel<FromLeader, ToLeader>(join.line, (message) => {
      this.#silence = 0;
      // A second welcome comes from a second leader, which has missed the start of this connection.
      if (message.type === 'dropped' || (message.type === 'welcome' && connection.term))
        return this.#join();
      if (message.type === 'welcome') connection.term = message.term;
      this.#tab.receive(message, send);
    });
    const connection: { join: Join; channel: Channel<ToLeader>; term?: string } = { join, channel };
    this.#connection = connection;
    this.#channel.post(join);
  }

  #receive(message: Announcement): void {
    if (message.type === 'busy' || message.type === 'leader') this.#silence = 0;
    if (message.type === 'make-way' && message.peer !== this.#tab.peer) this.#tab.requeue();
    if (message.type === 'leader' && this.#connection && message.term !== this.#connection.term)
      this.#join();
  }

  #tick(tick: number): void {
    const connection = this.#connection;
    if (!connection) return;
    const visible = this.#tab.visible();
    const waiting = this.#tab.waiting();
    this.#silence = waiting ? this.#silence + tick : 0;
    if (this.#silence > this.#settings.blockedTimeout) {
      this.#silence = 0;
      this.#join();
      this.#tab.blocked();
    } else if (!connection.term) {
      this.#channel.post(connection.join);
    } else if (waiting || visible) {
      connection.channel.post({ type: 'ping', at: Date.now(), visible });
    }
  }
}
