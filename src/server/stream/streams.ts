import type { Caller, Grant } from '../access/gatekeeper.js';
import { ANY_TABLE } from '../access/tables-read.js';
import { Refused } from '../refused.js';
import type { ServerParts } from '../server-parts.js';
import { Audience } from './audience.js';
import { EventStream, HEARTBEAT, WAKE } from './event-stream.js';

const HEARTBEAT_INTERVAL = 20_000;
/** A stream is authenticated only when it opens, so it ends after 5 to 10 minutes. */
const LIFETIME = 300_000;
/** Milliseconds between two rounds of asking again what users may read. */
const REVIEW_PAUSE = 100;

interface Listener {
  readonly caller: Caller;
  readonly stream: EventStream;
  readonly endsAt: number;
  grant: Grant;
  /** The last of the reviews of its grant, which run one after another. */
  review: Promise<void>;
}

/** Until the first answer, any commit could be one that it misses. */
const UNKNOWN: Grant = { channels: new Set(), reads: new Set([ANY_TABLE]) };

function sameChannels(known: ReadonlySet<string>, names: readonly string[]): boolean {
  return known.size === names.length && names.every((name) => known.has(name));
}

/** This node's open wake-up streams. */
export class Streams {
  readonly #parts: ServerParts;
  readonly #all = new Set<Listener>();
  readonly #byChannel = new Audience<Listener>();
  readonly #byOwner = new Audience<Listener>();
  /** By the tables that `channelsFor` read for them. */
  readonly #byTable = new Audience<Listener>();
  /** Those whose channels may have changed. */
  readonly #doubtful = new Set<Listener>();
  #reviewing = false;
  #broadcasts: Promise<void> = Promise.resolve();
  #heartbeat: ReturnType<typeof setInterval> | undefined;
  #closed = false;

  constructor(parts: ServerParts) {
    this.#parts = parts;
  }

  async open(caller: Caller, signal: AbortSignal): Promise<ReadableStream<Uint8Array>> {
    const { settings, gatekeeper, monitor } = this.#parts;
    const limit = settings.limits.streamsPerUser;
    if (this.#closed) throw new Refused('unavailable', 'The server is shutting down.');
    if (!gatekeeper.open && this.#byOwner.of([caller.owner]).size >= limit) {
      throw new Refused('rate_limited', `A user may have ${limit} streams open. Poll instead.`, 60);
    }
    const stream = new EventStream(() => this.#remove(listener));
    const endsAt = Date.now() + LIFETIME * (1 + Math.random());
    const listener: Listener = {
      caller,
      stream,
      endsAt,
      grant: UNKNOWN,
      review: Promise.resolve(),
    };
    this.#all.add(listener);
    this.#byOwner.join(listener, [caller.owner]);
    this.#byTable.join(listener, UNKNOWN.reads);
    this.#heartbeat ??= setInterval(() => this.#beat(), HEARTBEAT_INTERVAL);
    monitor.measure('open_streams', this.#all.size);
    signal.addEventListener('abort', () => stream.end());
    await this.#review(listener);
    if (signal.aborted) stream.end();
    if (stream.ended) throw new Refused('unavailable', 'The server could not open the stream.');
    return stream.body;
  }

  /** Hears of a commit: the channels that have news, and the tables that it changed. */
  committed(channels: readonly string[], tables: readonly string[]): void {
    for (const { stream } of this.#byChannel.of(channels)) stream.send(WAKE);
    if (tables.length > 0) this.#doubt(this.#byTable.of([ANY_TABLE, ...tables]));
  }

  /** Anything may have happened, as while the line to the other nodes was down. */
  missed(): void {
    for (const { stream } of this.#all) stream.send(WAKE);
    this.#doubt(this.#all);
  }

  /** Takes the channels that a pull found, which shows changes of access made outside the database. */
  compare(owner: string, channels: readonly string[]): void {
    if (this.#parts.gatekeeper.open) return;
    const own = [...this.#byOwner.of([owner])];
    this.#doubt(own.filter(({ grant }) => !sameChannels(grant.channels, channels)));
  }

  /** Sends events in order, and never on a grant that a commit may have outdated. */
  broadcast(channels: readonly string[], text: string): void {
    this.#broadcasts = this.#broadcasts.then(async () => {
      const { open } = this.#parts.gatekeeper;
      // No commit tells of a change to a grant that came from outside the database.
      const outside = [...this.#byChannel.of(channels)].filter(({ grant }) => !grant.reads.size);
      for (const listener of new Set([...this.#doubtful, ...(open ? [] : outside)])) {
        await this.#review(listener);
      }
      await Promise.all(Array.from(this.#all, ({ review }) => review));
      for (const { stream } of open ? this.#all : this.#byChannel.of(channels)) stream.send(text);
    });
  }

  close(): void {
    this.#closed = true;
    for (const { stream } of this.#all) stream.end();
  }

  #doubt(listeners: Iterable<Listener>): void {
    for (const listener of listeners) this.#doubtful.add(listener);
    if (!this.#reviewing && this.#doubtful.size > 0) void this.#reviewDoubtful();
  }

  async #reviewDoubtful(): Promise<void> {
    this.#reviewing = true;
    for (let pause = 0; this.#doubtful.size > 0; pause = REVIEW_PAUSE) {
      await new Promise((resolve) => setTimeout(resolve, pause));
      for (const listener of [...this.#doubtful]) {
        if (this.#doubtful.has(listener)) await this.#review(listener);
      }
    }
    this.#reviewing = false;
  }

  /** Asks what a listener's user may read, and wakes it if that has changed. Never rejects. */
  #review(listener: Listener): Promise<void> {
    const { books, gatekeeper, runtime } = this.#parts;
    const { stream, caller } = listener;
    this.#doubtful.delete(listener);
    listener.review = listener.review
      .then(async () => {
        if (stream.ended) return;
        const grant = await books.read((_, scope) => gatekeeper.grantFor(caller.user, scope));
        if (stream.ended) return;
        const old = listener.grant;
        this.#unfile(listener);
        listener.grant = grant;
        this.#byChannel.join(listener, grant.channels);
        this.#byTable.join(listener, grant.reads);
        if (old === UNKNOWN || !sameChannels(old.channels, [...grant.channels])) stream.send(WAKE);
      })
      .catch((error) => {
        if (!this.#closed) runtime.report(error);
        stream.end();
      });
    return listener.review;
  }

  #unfile(listener: Listener): void {
    this.#byChannel.leave(listener, listener.grant.channels);
    this.#byTable.leave(listener, listener.grant.reads);
  }

  #remove(listener: Listener): void {
    this.#unfile(listener);
    this.#byOwner.leave(listener, [listener.caller.owner]);
    this.#doubtful.delete(listener);
    this.#all.delete(listener);
    this.#parts.monitor.measure('open_streams', this.#all.size);
    if (this.#all.size > 0) return;
    clearInterval(this.#heartbeat);
    this.#heartbeat = undefined;
  }

  #beat(): void {
    const now = Date.now();
    for (const { stream, endsAt } of this.#all) {
      if (now >= endsAt) stream.end();
      else stream.send(HEARTBEAT);
    }
  }
}
