import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import type { ClientDatabase } from '../../src/client/client-database.js';
import { SyncConflicted } from '../../src/client/sync/sync-conflicted.js';
import type { RejectedMutation } from '../../src/client/sync/sync-types.js';
import { ClosedError, SyncError } from '../../src/data/errors.js';
import { systemClock } from '../../src/orm/scope/system-clock.js';
import { encryptionKey } from '../../src/services/encryption/index.js';
import type { ClientReport } from '../../src/sync/protocol/wire.js';
import type { TestDevice } from '../../src/tools/testing/test-device.js';
import type { CardOption } from './card-model.js';
import { effectsOf, type History, type Write } from './history.js';
import { type Models, NOTES, schemaWith } from './schema.js';
import { keyOf, type Rows, readRows } from './tables.js';

/** A request that a device is waiting on. */
export interface Call {
  readonly url: string;
  readonly body: string;
  /** The server's reply, while it is on its way back. */
  reply?: string;
  settle(outcome: Response | Error): void;
}

/** The failures that the simulated network may cause. Any other is a fault. */
const EXPECTED = ['offline', 'unavailable', 'rate_limited', 'bad_response', 'too_large'];

const encryption = encryptionKey(new Uint8Array(32));

export interface DeviceSetup {
  readonly index: number;
  readonly user: string;
  readonly cardOptions: readonly CardOption[];
  /** The milliseconds by which the device's clock is wrong. */
  readonly clockError: number;
}

/** One client: the real engine and sync loop, moved on one request at a time. */
export class Device {
  readonly name: string;
  readonly user: string;
  readonly note: (typeof NOTES)[number];
  readonly options: readonly CardOption[];
  /** Models that the app read earlier and still holds. */
  staleCards: InstanceType<Models['cards']>[] = [];
  db!: ClientDatabase<Models>;
  /** What the app would show. */
  screen: Rows = {};
  call: Call | null = null;
  /** The entries of the rejected list, each with the write that it holds. */
  readonly listed = new Map<number, { entry: RejectedMutation; write: Write }>();
  readonly #device: TestDevice;
  readonly #history: History;
  readonly #clockError: number;
  /** The write with the number `seq` is at `seq - 1`. */
  readonly #writes: Write[] = [];
  /** The numbers of the mutations that the server has rejected, whether or not a reply arrived. */
  readonly #refused = new Set<number>();
  /** How many conflicts the server has reported for each mutation, and how many the app heard. */
  readonly #conflicts = new Map<number, number>();
  #conflictsHeard = 0;
  /** An event is not stored, so one that a crash interrupts is not heard. */
  #crashedOnReply = false;
  #round: Promise<void> | null = null;
  #onCall = () => {};

  constructor(
    { index, user, cardOptions, clockError }: DeviceSetup,
    device: TestDevice,
    history: History,
  ) {
    this.name = `d${index}`;
    this.user = user;
    this.note = NOTES[index]!;
    this.options = cardOptions;
    this.#clockError = clockError;
    this.#device = device;
    this.#history = history;
  }

  async open(): Promise<void> {
    const fetch = async (request: Request) => {
      const bytes = Buffer.from(await request.arrayBuffer());
      const body = `${request.headers.has('content-encoding') ? gunzipSync(bytes) : bytes}`;
      return new Promise<Response>((resolve, reject) => {
        const settle = (outcome: Response | Error) =>
          outcome instanceof Error ? reject(outcome) : resolve(outcome);
        this.call = { url: request.url, body, settle };
        this.#onCall();
      });
    };
    const sync = { fetch, auto: false, timeout: 3_600_000 };
    const clock = { ...systemClock, now: () => Date.now() + this.#clockError };
    const schema = schemaWith(this.options);
    this.db = await this.#device.open({
      schema,
      user: this.user,
      sync,
      clock,
      encryption,
      queues: [],
    });
    this.staleCards = [];
    this.db.listen(SyncConflicted, () => void this.#conflictsHeard++);
  }

  /** Starts a round, and waits for its first request. */
  startSync(): Promise<void> {
    this.#round = this.db.sync.now().catch((error) => {
      const expected = error instanceof SyncError && EXPECTED.includes(error.code);
      if (!expected && !(error instanceof ClosedError)) throw error;
    });
    return this.#nextCall();
  }

  /** Ends the open request, and waits for the next one or for the end of the round. */
  async receive(outcome: Response | Error): Promise<void> {
    this.#settle(outcome);
    await this.#nextCall();
    // The request for the next page leaves just before this one is stored.
    if (this.call) await setImmediate();
    if (outcome instanceof Response && outcome.ok) await this.look();
  }

  /** Kills the engine, `ticks` turns of the microtask queue after `reply` arrives, and reopens. */
  async crash(reply?: Response, ticks = 0): Promise<void> {
    if (reply) this.#settle(reply);
    this.#crashedOnReply ||= Boolean(reply);
    for (let tick = 0; tick < ticks; tick++) await null;
    await this.#device.crash();
    await this.#round;
    this.call = null;
    await this.open();
    await this.look();
  }

  /** Makes a local write, and records what it did. `work` gives `between`, as in `effectsOf`. */
  async write(work: () => Promise<readonly Rows[]>): Promise<Write | null> {
    const before = this.screen;
    const { pending } = await this.db.sync.status();
    const between = await work();
    this.screen = await readRows(this.db);
    const effects = effectsOf(before, between, this.screen);
    const queued = (await this.db.sync.status()).pending - pending;
    if (effects.length > 0) assert.equal(queued, 1, 'A write is one mutation');
    if (queued === 0) return null;
    const write = this.#history.record(this.name, effects);
    this.#writes.push(write);
    return write;
  }

  /** Notes what the server has said at `time`, even if this device never hears it. */
  serverReported({ lastSeq, outcomes }: ClientReport, time: number): void {
    for (const write of this.#writes.slice(0, lastSeq))
      write.arrived = Math.min(write.arrived, time);
    for (const { seq, rejection, conflicts = [] } of outcomes) {
      if (rejection) this.#refused.add(seq);
      if (this.#conflicts.has(seq)) continue;
      this.#conflicts.set(seq, conflicts.length);
      for (const conflict of conflicts) this.#history.told(this.name, conflict);
    }
  }

  /** Holds at rest: the app has heard each conflict once. */
  checkConflictsHeard(): void {
    const reported = [...this.#conflicts.values()].reduce((sum, count) => sum + count, 0);
    const heard = this.#conflictsHeard;
    const fits = this.#crashedOnReply ? heard <= reported : heard === reported;
    assert(fits, `${this.name} heard ${heard} of ${reported} conflicts`);
  }

  /** Reads the rows and the rejected list, whose new entries must be the next that were refused. */
  async look(): Promise<void> {
    this.screen = await readRows(this.db);
    const unheard = [...this.#refused]
      .sort((a, b) => a - b)
      .map((seq) => this.#writes[seq - 1]!)
      .filter(({ rejected }) => !rejected);
    const entries = await this.db.sync.rejected();
    for (const entry of entries) {
      const write = this.listed.get(entry.id)?.write ?? this.#writeOf(entry, unheard);
      assert(write, `${this.name} lists a mutation that the server did not reject`);
      assert.notEqual(entry.reason.code, 'server_error', entry.reason.message);
      const keys = new Set(entry.changes.map(({ table, id }) => keyOf(table, id)));
      const missing = write.effects.filter(({ key, kind }) => kind !== 'delete' && !keys.has(key));
      assert.deepEqual(missing, [], `${this.name} lists only part of a rejected write`);
      write.rejected = true;
      this.listed.set(entry.id, { entry, write });
    }
    assert.equal(entries.length, this.listed.size, `${this.name} lost a rejected entry`);
  }

  async close(): Promise<void> {
    await this.db?.close();
    await this.#round?.catch(() => {});
    this.#device.dispose();
  }

  #writeOf({ reason, changes }: RejectedMutation, unheard: Write[]): Write | undefined {
    if (unheard.length > 0 || reason.code !== 'dependency') return unheard.shift();
    // The device itself rejects what needs a mutation that it has withdrawn as too large.
    const keys = changes.map(({ table, id }) => keyOf(table, id));
    return this.#writes.find(
      ({ rejected, arrived, effects }) =>
        !rejected &&
        arrived === Number.POSITIVE_INFINITY &&
        effects.some(({ key }) => key === keys[0]),
    );
  }

  #settle(outcome: Response | Error): void {
    const call = this.call!;
    this.call = null;
    call.settle(outcome);
  }

  #nextCall(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#onCall = resolve;
      this.#round!.then(resolve, reject);
    });
  }
}
