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
import { judgeJoin } from './versions.js';

/** The least time between two signs of life from a busy leader. */
const BUSY_INTERVAL = 250;
/** How long the lock is kept for tabs to hear that the database is closed, and to stop queueing. */
const FAREWELL = 1000;

/** An older demand was made while this worker was frozen. If it still stands, it is made again. */
const EVICT_LIFE = 1000;

interface Line {
  readonly name: string;
  readonly channel: Channel<FromLeader>;
  readonly closed: Promise<void>;
  close(): void;
}

/** The side of the lock's holder that faces the other tabs. */
export class Reception {
  readonly #channel: Channel<Announcement>;
  readonly #schema: SchemaData;
  readonly #outOfSight: () => boolean;
  readonly #lines = new Map<string, Line>();
  #leader: Leader | undefined;
  #busyAt = 0;

  /** `outOfSight` says whether this tab should give way to one that is visible. */
  constructor(key: string, schema: SchemaData, outOfSight: () => boolean) {
    this.#channel = openChannel<Announcement>(key, (message) => this.#hear(message));
    this.#schema = schema;
    this.#outOfSight = outOfSight;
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
    const lines = [...this.#lines.values()];
    this.#leader = undefined;
    if (reason) {
      for (const { channel } of lines) channel.post({ type: 'ended', error: reason });
      await Promise.race([
        Promise.all(lines.map(({ closed }) => closed)),
        new Promise((resolve) => setTimeout(resolve, FAREWELL)),
      ]);
    }
    for (const line of lines) line.close();
    this.#channel.close();
  }

  #hear(message: Announcement): void {
    const leader = this.#leader;
    if (message.type === 'evict' && Date.now() - message.at < EVICT_LIFE) {
      leader?.stepDown(message.error);
    }
    if (message.type === 'join' && leader) this.#admit(leader, message);
    else if (message.type === 'join' || message.type === 'evict') this.stillBusy();
  }

  #admit(leader: Leader, join: Join): void {
    if (this.#lines.get(join.peer)?.name === join.line) return;
    this.#lines.get(join.peer)?.close();
    try {
      if (judgeJoin(this.#schema, join) === 'serve') this.#connect(leader, join);
      else this.#giveWay(leader, join.peer);
    } catch (error) {
      const channel = openChannel<never, FromLeader>(join.line, () => {});
      channel.post({ type: 'ended', error: errorToData(error) });
      // Some browsers drop a message whose channel is closed straight after posting.
      setTimeout(() => channel.close(), FAREWELL);
    }
  }

  #giveWay(leader: Leader, peer: string): void {
    this.#channel.post({ type: 'make-way', peer });
    this.stillBusy();
    leader.stepDown();
  }

  #connect(leader: Leader, { line: name, peer, presence, patience }: Join): void {
    const channel = openChannel<ToLeader, FromLeader>(name, (message) => {
      // This worker was frozen, and the tab may have told its app that these calls failed.
      if (Date.now() - Math.max(message.at, this.#busyAt) > patience * 0.75) {
        channel.post({ type: 'dropped' });
        seat.vacate();
      } else if (message.type === 'call') {
        seat.call(message.call);
      } else {
        channel.post({ type: 'pong' });
        if (message.visible && this.#outOfSight() && !leader.inTransaction)
          this.#giveWay(leader, peer);
      }
    });
    const seat = leader.seat(peer, channel.post);
    const watching = new AbortController();
    const close = () => {
      watching.abort();
      seat.vacate();
      channel.close();
      if (this.#lines.get(peer)?.name === name) this.#lines.delete(peer);
    };
    const closed = navigator.locks
      .request(presence, { signal: watching.signal }, () => {})
      .then(close, close);
    this.#lines.set(peer, { name, channel, closed, close });
  }
}
