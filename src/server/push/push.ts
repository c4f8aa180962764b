import { isObserved } from '../../orm/observers/observers.js';
import { deriveScope, type Scope } from '../../orm/scope/scope.js';
import { isSameMutation } from '../../sync/protocol/runs.js';
import type {
  ClientReport,
  Mutation,
  Outcome,
  PushRequest,
  RejectionReason,
  RunRange,
} from '../../sync/protocol/wire.js';
import type { Caller } from '../access/access-control.js';
import { Refused } from '../core/refused.js';
import type { ServerContext } from '../core/server-context.js';
import {
  type ClientState,
  countOutcomes,
  lockClient,
  readOutcomes,
  readRejectedCreates,
  readRuns,
  saveClient,
  saveOutcomes,
  saveRejectedCreates,
  saveRuns,
} from '../ledger/clients.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import { applyMutations } from './apply-mutations.js';
import { PushContext } from './push-context.js';
import { createdBy, idsNamedBy } from './references.js';
import { isFault, type RowLocation, reasonFor, serverError } from './rejection.js';
import { WRITE_EVENTS } from './row-writer.js';

/** How often app code may throw on one mutation before that is rejected. */
const STRIKES = 3;
/** Milliseconds after which a push answers for what it has done, before the client gives up. */
const TIME_BUDGET = 5000;
/** A client with this many unacknowledged outcomes must acknowledge before it pushes more. */
const OUTCOME_CAP = 10_000;
/**
 * A client that sends no `received` holds its `ack` below a rejection until its whole backlog is
 * answered, and would wait for ever. If it has heard every outcome, it goes on after this many
 * milliseconds.
 */
const HELD_ACK_WAIT = 60_000;

/** One push request. Each transaction commits its mutations' effects with the client's `lastSeq`. */
class Push {
  readonly #server: ServerContext;
  readonly #caller: Caller;
  readonly #request: PushRequest;
  readonly #scope: Scope;
  readonly #deadline = performance.now() + TIME_BUDGET;
  /** As last committed. */
  #client: ClientState | undefined;
  /** Who made the mutations that other requests have had answered. */
  #runs: readonly RunRange[] = [];
  /** No mutation from this one on may be applied. */
  #stopAt = Number.POSITIVE_INFINITY;

  constructor(server: ServerContext, caller: Caller, request: PushRequest) {
    this.#server = server;
    this.#caller = caller;
    this.#request = request;
    this.#scope = deriveScope(server.runtime.root, { user: caller.user, origin: 'push' });
  }

  async answer(): Promise<ClientReport> {
    const { clientId, mutations } = this.#request;
    const groups = this.#groups();
    for (let group = groups.shift(); group; group = groups.shift()) {
      const at: RowLocation = {};
      try {
        await this.#apply(group, at);
      } catch (error) {
        if (isFault(error)) throw error;
        const [only, second] = group;
        if (!only) throw error;
        // Which of them failed is found by applying each alone.
        if (second) groups.unshift(...group.map((mutation) => [mutation]));
        else if (!(await this.#fail(only, error, at))) break;
      }
      if (this.#client && performance.now() > this.#deadline) break;
      if (this.#stopAt <= (groups[0]?.[0]?.seq ?? 0)) break;
    }
    const { lastSeq = 0, lastOutcome = 0 } = this.#client ?? {};
    if (lastSeq < (mutations[0]?.seq ?? 0)) {
      throw new Refused(
        'unavailable',
        Number.isFinite(this.#stopAt)
          ? `This client has not acknowledged ${OUTCOME_CAP} outcomes. Its writes wait until "ack" rises.`
          : "The server's code failed on a change. It is tried again.",
      );
    }
    const ack = this.#acknowledged;
    const read = (ledger: SyncLedger) => readOutcomes(ledger, clientId, ack);
    const outcomes = lastOutcome > ack ? await this.#server.transactions.read(read) : [];
    return {
      clientId,
      lastSeq,
      outcomes: outcomes.filter(({ seq }) => seq <= lastSeq),
      ...(this.#runs.length > 0 && { runs: this.#runs }),
    };
  }

  get #acknowledged(): number {
    return Math.max(this.#request.ack, this.#request.received ?? 0);
  }

  /** Mutations share a transaction, except that no observer may run again for another's failure. */
  #groups(): Mutation[][] {
    const observed = [...this.#server.tables.values()]
      .filter(({ Class }) => isObserved(this.#scope, Class, WRITE_EVENTS, true))
      .map(({ name }) => name);
    const groups: Mutation[][] = [];
    let shared: Mutation[] | null = null;
    for (const mutation of this.#request.mutations) {
      const alone = mutation.operations.some(({ table }) => observed.includes(table));
      if (shared && !alone) {
        shared.push(mutation);
        continue;
      }
      const group = [mutation];
      groups.push(group);
      shared = alone ? null : group;
    }
    return groups.length > 0 ? groups : [[]];
  }

  /** Runs `work` with the client id locked, and saves what it did to the client's state. */
  async #transaction<T>(
    work: (ledger: SyncLedger, tx: Scope, client: ClientState) => Promise<T>,
  ): Promise<T> {
    const { clientId, after } = this.#request;
    const { client, result } = await this.#server.transactions.write(async (ledger, tx) => {
      const client = await lockClient(ledger, clientId, this.#caller.owner);
      if (after > client.lastSeq) {
        throw new Refused(
          'server_behind',
          'The server was restored from a backup. Pull, then push.',
        );
      }
      client.ack = Math.max(client.ack, Math.min(this.#acknowledged, client.lastSeq));
      if (client.lastSeq > (this.#client?.lastSeq ?? after)) await this.#stopAtCopy(ledger);
      if (!this.#client) await this.#stopAtCap(ledger, client);
      const result = await work(ledger, tx, client);
      await saveClient(ledger, clientId, client);
      return { client, result };
    }, this.#scope);
    this.#client = client;
    return result;
  }

  /**
   * Where another copy of the client's database has taken one of these numbers, that mutation is no
   * repeat, and those after it may need it. The report shows the client that it needs a new id.
   */
  async #stopAtCopy(ledger: SyncLedger): Promise<void> {
    const { clientId, after, mutations } = this.#request;
    const runs = await readRuns(ledger, clientId, after);
    // A client that names no runs cannot read them either, so it would only send the same again.
    const taken = mutations.find(({ seq, run }) => run && isSameMutation(runs, seq, run) === false);
    this.#runs = runs;
    if (taken) this.#stopAt = Math.min(this.#stopAt, taken.seq);
  }

  /** No unacknowledged outcome may be forgotten, since having none means success. */
  async #stopAtCap(ledger: SyncLedger, { ack, lastSeq, lastOutcome }: ClientState): Promise<void> {
    if (lastOutcome - ack < OUTCOME_CAP) return;
    const { clientId, after } = this.#request;
    const { count, newestAt } = await countOutcomes(ledger, clientId, ack);
    const waited = this.#server.runtime.clock.now() - newestAt >= HELD_ACK_WAIT;
    if (count < OUTCOME_CAP || (after >= lastOutcome && waited)) return;
    this.#stopAt = Math.min(this.#stopAt, lastSeq + 1);
  }

  #isDue({ seq }: Mutation, client: ClientState): boolean {
    return seq > client.lastSeq && seq < this.#stopAt;
  }

  async #settle(
    ledger: SyncLedger,
    client: ClientState,
    answered: readonly Mutation[],
    outcomes: readonly Outcome[],
  ): Promise<void> {
    const { clientId } = this.#request;
    await saveOutcomes(ledger, clientId, outcomes, this.#server.runtime.clock.now());
    await saveRuns(ledger, clientId, client.lastSeq, answered);
    client.lastSeq = answered.at(-1)?.seq ?? client.lastSeq;
    client.lastOutcome = outcomes.at(-1)?.seq ?? client.lastOutcome;
    client.failures = 0;
  }

  async #apply(group: readonly Mutation[], at: RowLocation): Promise<void> {
    const { clientId, ack } = this.#request;
    const done = await this.#transaction(async (ledger, tx, client) => {
      const fresh = group.filter((mutation) => this.#isDue(mutation, client));
      if (fresh.length === 0) return null;
      const context = new PushContext(this.#server, ledger, tx, this.#caller);
      const rejectedCreates =
        client.lastOutcome > ack
          ? await readRejectedCreates(ledger, clientId, ack, idsNamedBy(context, fresh))
          : null;
      const outcomes = await applyMutations(context, fresh, rejectedCreates, at);
      await this.#settle(ledger, client, fresh, outcomes);
      return {
        count: fresh.length,
        conflicts: outcomes.flatMap(({ conflicts = [] }) => conflicts),
      };
    });
    if (done) this.#server.monitor.measure('mutations_applied', done.count);
    if (done?.conflicts.length) this.#server.monitor.measure('conflicts', done.conflicts.length);
  }

  /** Rejects a mutation or counts a strike against it. Returns whether it is answered now. */
  async #fail(mutation: Mutation, error: unknown, at: RowLocation): Promise<boolean> {
    const { runtime, monitor, tables } = this.#server;
    const { clientId } = this.#request;
    const { seq } = mutation;
    const reason = reasonFor(error, at, mutation);
    if (!reason) runtime.report(error);
    const rejection = await this.#transaction<RejectionReason | null>(async (ledger, _, client) => {
      // A copy of this request may have been answered meanwhile.
      if (!this.#isDue(mutation, client) || (!reason && ++client.failures < STRIKES)) return null;
      const rejection = reason ?? serverError();
      await this.#settle(ledger, client, [mutation], [{ seq, rejection }]);
      await saveRejectedCreates(ledger, clientId, seq, createdBy(tables, mutation));
      return rejection;
    });
    if (rejection) {
      const { code, table } = rejection;
      const user = this.#caller.user.id;
      monitor.log({ event: 'rejection', level: 'warn', user, clientId, seq, code, table });
      monitor.measure('mutations_rejected', 1, { code });
    }
    return (this.#client?.lastSeq ?? 0) >= seq;
  }
}

/** Applies or rejects each mutation exactly once. The report may cover only the first few. */
export function push(
  server: ServerContext,
  caller: Caller,
  request: PushRequest,
): Promise<ClientReport> {
  return new Push(server, caller, request).answer();
}
