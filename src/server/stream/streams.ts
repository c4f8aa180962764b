import type { Caller, Grant } from '../access/access-control.js';
import { ANY_TABLE } from '../access/tables-read.js';
import { Refused } from '../core/refused.js';
import type { ServerContext } from '../core/server-context.js';
import { withDeadline } from '../core/timers.js';
import { EventStream, HEARTBEAT, WAKE } from './event-stream.js';
import { MultiMap } from './multi-map.js';

const HEARTBEAT_INTERVAL = 20_000;
/** A stream is authenticated only when it opens, so it ends after 5 to 10 minutes. */
const LIFETIME = 300_000;
/** Milliseconds between two rounds of asking again what users may read. */
const REVIEW_PAUSE = 100;
/** Milliseconds that a round waits for one user's answer before it goes on to the next user. */
const REVIEW_TURN = 20;

interface Broadcast {
  readonly channels: readonly string[];
  readonly text: string;
}

interface Listener {
  readonly caller: Caller;
  readonly stream: EventStream;
  readonly endsAt: number;
  grant: Grant;
  /** The broadcasts that wait, in order, until its grant is known to be current. */
  readonly held: Broadcast[];
}

/** Stands in until the first answer. */
const UNKNOWN: Grant = { channels: new Set(), reads: new Set() };

function sameChannels(known: ReadonlySet<string>, names: readonly string[]): boolean {
  return known.size === names.length && names.every((name) => known.has(name));
}

/** Keeps this node's open event streams, and tells each client when to pull or of a broadcast. */
export class Streams {
  readonly #server: ServerContext;
  readonly #all = new Set<Listener>();
  readonly #byChannel = new MultiMap<Listener>();
  readonly #byOwner = new MultiMap<Listener>();
  /** By the tables that `channelsFor` read for them. */
  readonly #byTable = new MultiMap<Listener>();
  /** Those whose channels may have changed. */
  readonly #doubtful = new Set<Listener>();
  /** Those that are being asked about, each with the tables that have changed since that began. */
  readonly #underReview = new Map<Listener, Set<string>>();
  #reviewing = false;
  #heartbeat: ReturnType<typeof setInterval> | undefined;
  #closed = false;

  constructor(server: ServerContext) {
    this.#server = server;
  }

  async open(caller: Caller, signal: AbortSignal): Promise<ReadableStream<Uint8Array>> {
    const { settings, accessControl, monitor } = this.#server;
    const limit = settings.limits.streamsPerUser;
    if (this.#closed) throw new Refused('unavailable', 'The server is shutting down.');
    if (!accessControl.open && this.#byOwner.underAny([caller.owner]).size >= limit) {
      throw new Refused('rate_limited', `A user may have ${limit} streams open. Poll instead.`, 60);
    }
    const stream = new EventStream(() => this.#remove(listener));
    const endsAt = Date.now() + LIFETIME * (1 + Math.random());
    const listener: Listener = {
      caller,
      stream,
      endsAt,
      grant: UNKNOWN,
      held: [],
    };
    this.#all.add(listener);
    this.#byOwner.add(listener, [caller.owner]);
    this.#heartbeat ??= setInterval(() => this.#beat(), HEARTBEAT_INTERVAL);
    monitor.measure('open_streams', this.#all.size);
    signal.addEventListener('abort', () => stream.end());
    await this.#review(listener);
    if (signal.aborted) stream.end();
    if (stream.ended) throw new Refused('unavailable', 'The server could not open the stream.');
    return stream.body;
  }

  /** Hears of a commit: the channels that have new entries, and the tables that it changed. */
  committed(channels: readonly string[], tables: readonly string[]): void {
    for (const { stream } of this.#byChannel.underAny(channels)) stream.send(WAKE);
    for (const changed of this.#underReview.values()) {
      for (const table of tables) changed.add(table).add(ANY_TABLE);
    }
    if (tables.length > 0) this.#doubt(this.#byTable.underAny([ANY_TABLE, ...tables]));
  }

  /** Anything may have happened, as while the connection to the other nodes was down. */
  missed(): void {
    for (const { stream } of this.#all) stream.send(WAKE);
    this.#doubt(this.#all);
  }

  /** Takes the channels that a pull found, which shows changes of access made outside the database. */
  compare(owner: string, channels: readonly string[]): void {
    if (this.#server.accessControl.open) return;
    const own = [...this.#byOwner.underAny([owner])];
    this.#doubt(own.filter(({ grant }) => !sameChannels(grant.channels, channels)));
  }

  /** Sends events in order, and never on a grant that a commit may have outdated. */
  broadcast(channels: readonly string[], text: string): void {
    const { open } = this.#server.accessControl;
    const readers = open ? this.#all : this.#byChannel.underAny(channels);
    // No commit tells of a change to a grant that came from outside the database.
    if (!open) this.#doubt([...readers].filter(({ grant }) => !grant.reads.size));
    const unsure = new Set([...this.#doubtful, ...this.#underReview.keys()]);
    const event = { channels, text };
    for (const { held } of unsure) held.push(event);
    for (const listener of readers) if (!unsure.has(listener)) listener.stream.send(text);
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
      for (const owner of new Set(Array.from(this.#doubtful, ({ caller }) => caller.owner))) {
        const due = [...this.#byOwner.underAny([owner])].filter(
          (listener) => this.#doubtful.has(listener) && !this.#underReview.has(listener),
        );
        const reviews = Promise.all(due.map((listener) => this.#review(listener)));
        await withDeadline<unknown>(reviews, REVIEW_TURN, () => {});
      }
    }
    this.#reviewing = false;
  }

  /** Asks what a listener's user may read, and wakes it if that has changed. Never rejects. */
  async #review(listener: Listener): Promise<void> {
    const { accessControl, runtime } = this.#server;
    const { stream, caller, held } = listener;
    const changed = new Set<string>();
    const earlier = held.length;
    this.#doubtful.delete(listener);
    this.#underReview.set(listener, changed);
    try {
      const { channels, reads } = await accessControl.earlyGrant(caller.user);
      if (stream.ended) return;
      const old = listener.grant;
      this.#unfile(listener);
      listener.grant = { channels, reads };
      this.#byChannel.add(listener, channels);
      this.#byTable.add(listener, reads);
      if ([...reads].some((table) => changed.has(table))) this.#doubt([listener]);
      if (old === UNKNOWN || !sameChannels(old.channels, [...channels])) stream.send(WAKE);
      // If the answer is in doubt already, it is good only for what was broadcast before the asking.
      for (const event of held.splice(0, this.#doubtful.has(listener) ? earlier : held.length)) {
        if (accessControl.open || event.channels.some((name) => channels.has(name)))
          stream.send(event.text);
      }
    } catch (error) {
      if (!this.#closed) runtime.report(error);
      stream.end();
    } finally {
      this.#underReview.delete(listener);
    }
  }

  #unfile(listener: Listener): void {
    this.#byChannel.delete(listener, listener.grant.channels);
    this.#byTable.delete(listener, listener.grant.reads);
  }

  #remove(listener: Listener): void {
    this.#unfile(listener);
    this.#byOwner.delete(listener, [listener.caller.owner]);
    this.#doubtful.delete(listener);
    this.#underReview.delete(listener);
    this.#all.delete(listener);
    this.#server.monitor.measure('open_streams', this.#all.size);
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
