import { type ErrorData, errorToData } from '../../src/data/error-data.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import type { Leader } from './leader.js';
import {
  type Announcement,
  type Channel,
  type FromLeader,
  type Join,
  openChannel,
  type ToLeader,
} from './messages.js';
import { decideJoin } from './versions.js';

/** The least time between two `busy` messages. */
const BUSY_INTERVAL = 250;
/** How long the lock is kept for tabs to receive that the database is closed, and to stop queueing. */
const CLOSE_GRACE = 1000;

/** An older `evict` message came while this worker was frozen. A sender that still waits repeats it. */
const EVICT_MAX_AGE = 1000;

interface FollowerConnection {
  readonly name: string;
  readonly channel: Channel<FromLeader>;
  readonly closed: Promise<void>;
  close(): void;
}

/**
 * Runs in the leader tab. Accepts connections from follower tabs and passes their calls to the
 * engine.
 */
export class FollowerConnections {
  readonly #channel: Channel<Announcement>;
  readonly #schema: SchemaData;
  readonly #isHidden: () => boolean;
  readonly #connections = new Map<string, FollowerConnection>();
  #leader: Leader | undefined;
  #busyAt = 0;

  /** `isHidden` says whether this tab should hand the database to one that is visible. */
  constructor(key: string, schema: SchemaData, isHidden: () => boolean) {
    this.#channel = openChannel<Announcement>(key, (message) => this.#receive(message));
    this.#schema = schema;
    this.#isHidden = isHidden;
  }

  /** Starts to serve. Until then, tabs are only told to keep waiting. */
  open(leader: Leader): void {
    this.#leader = leader;
    this.#channel.post({ type: 'leader', term: leader.term });
  }

  /** Call it during long work, which would otherwise look like a frozen tab. */
  stillBusy(): void {
    if (Math.abs(Date.now() - this.#busyAt) < BUSY_INTERVAL) return;
    this.#busyAt = Date.now();
    this.#channel.post({ type: 'busy' });
  }

  /** With a reason, the database is closed in every tab. */
  async close(reason: ErrorData | undefined): Promise<void> {
    const connections = [...this.#connections.values()];
    this.#leader = undefined;
    if (reason) {
      for (const { channel } of connections) channel.post({ type: 'ended', error: reason });
      await Promise.race([
        Promise.all(connections.map(({ closed }) => closed)),
        new Promise((resolve) => setTimeout(resolve, CLOSE_GRACE)),
      ]);
    }
    for (const connection of connections) connection.close();
    this.#channel.close();
  }

  #receive(message: Announcement): void {
    const leader = this.#leader;
    if (message.type === 'evict' && Date.now() - message.at < EVICT_MAX_AGE) {
      leader?.stepDown(message.error);
    }
    if (message.type === 'join' && leader) this.#accept(leader, message);
    else if (message.type === 'join' || message.type === 'evict') this.stillBusy();
  }

  #accept(leader: Leader, join: Join): void {
    if (this.#connections.get(join.peer)?.name === join.line) return;
    this.#connections.get(join.peer)?.close();
    try {
      if (decideJoin(this.#schema, join) === 'serve') this.#connect(leader, join);
      else this.#handOver(leader, join.peer);
    } catch (error) {
      const channel = openChannel<never, FromLeader>(join.line, () => {});
      channel.post({ type: 'ended', error: errorToData(error) });
      // Some browsers drop a message whose channel is closed straight after posting.
      setTimeout(() => channel.close(), CLOSE_GRACE);
    }
  }

  #handOver(leader: Leader, peer: string): void {
    this.#channel.post({ type: 'make-way', peer });
    this.stillBusy();
    leader.stepDown();
  }

  #connect(leader: Leader, { line: name, peer, presence, patience }: Join): void {
    const channel = openChannel<ToLeader, FromLeader>(name, (message) => {
      // This worker was frozen, and the tab may have told its app that these calls failed.
      if (Date.now() - Math.max(message.at, this.#busyAt) > patience * 0.75) {
        channel.post({ type: 'dropped' });
        tab.disconnect();
      } else if (message.type === 'call') {
        tab.call(message.call);
      } else {
        channel.post({ type: 'pong' });
        if (message.visible && this.#isHidden() && !leader.inTransaction)
          this.#handOver(leader, peer);
      }
    });
    const tab = leader.connect(peer, channel.post);
    const watching = new AbortController();
    const close = () => {
      watching.abort();
      tab.disconnect();
      channel.close();
      if (this.#connections.get(peer)?.name === name) this.#connections.delete(peer);
    };
    const closed = navigator.locks
      .request(presence, { signal: watching.signal }, () => {})
      .then(close, close);
    this.#connections.set(peer, { name, channel, closed, close });
  }
}
