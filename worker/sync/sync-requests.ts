import type { SyncSettings } from '../../src/data/calls/sync-calls.js';
import { SyncError } from '../../src/data/errors.js';
import { Outbox } from '../../src/sql/outbox/outbox.js';
import {
  PROTOCOL_VERSION,
  type PullRequest,
  type PullResponse,
} from '../../src/sync/protocol/wire.js';
import type { Engine, LocalSql } from '../engine/engine-contract.js';
import { answeredThrough, readClients } from './outbox/client-ids.js';
import { catchUpIndex, nextTask } from './outbox/index-ahead.js';
import { applyPage } from './pull/apply-page.js';
import { type PullState, readPullState } from './pull/pull-state.js';
import { applyReports } from './push/apply-reports.js';
import { withdrawalOf } from './push/oversized.js';
import { nextBatch, type PushBatch } from './push/push-batch.js';
import { type Effects, Rebase } from './rebase/rebase.js';
import { hasCode } from './transport/refusals.js';
import type { SyncTransport, Target } from './transport/sync-transport.js';

const BATCH_BYTES = 1024 * 1024;
/** A smaller push that fails is not suspected of being too large for a proxy. */
const SMALL_BYTES = 4096;
/** A lone mutation is rejected once it has failed this often in a row while an empty push passed. */
const MAX_SIZE_FAILURES = 6;
/** The pauses between rounds let a network that is merely poor recover. */
const SIZE_FAILURES_PER_ROUND = 2;
/** A round needs a second pass after a restart or a restore. Many mean that something is wrong. */
const MOST_PASSES = 4;

export interface SyncRequestsListener {
  /** A sync transaction has committed. */
  applied(effects: Effects, pull: PullState): void;
  /** The server has answered, and nothing in this round has failed. */
  progressed(): void;
}

/** A pull under way. `sent` resolves once its request has left, or has failed to. */
interface PendingPull {
  readonly request: PullRequest;
  readonly sent: Promise<void>;
  readonly reply: Promise<PullResponse>;
}

interface Pulled {
  readonly more: boolean;
  readonly next: PendingPull | undefined;
}

/**
 * Runs one round of sync: pushes the outbox in batches, pulls pages until none is left, and stores
 * each reply. It makes one request at a time. `SyncLoop` decides when a round runs.
 */
export class SyncRequests {
  readonly #engine: Engine;
  readonly #transport: SyncTransport;
  readonly #listener: SyncRequestsListener;
  /** No mutation after this one has ever been sent from this copy of the database. */
  #maybeSent: number;
  /** Whether the server has yet to show that no other copy has used this client id meanwhile. */
  #mayBeCopy: boolean;
  /** Stands in for the `user` option, so that a device that has only pulled has an owner too. */
  #pulledAs: string | undefined;
  #batchBytes = BATCH_BYTES;
  #sizeFailures = 0;

  constructor(
    engine: Engine,
    sql: LocalSql,
    transport: SyncTransport,
    listener: SyncRequestsListener,
  ) {
    this.#engine = engine;
    this.#transport = transport;
    this.#listener = listener;
    this.#maybeSent = Math.max(new Outbox(sql).newestSeq(), answeredThrough(readClients(sql)));
    const { cursor, user } = readPullState(sql);
    this.#mayBeCopy = this.#maybeSent > 0 || cursor !== null;
    this.#pulledAs = user;
  }

  /**
   * Whose database this is, for the server to refuse anyone else's credentials. A database that has
   * pulled stays that user's, whoever it is opened for later.
   */
  userOf({ user }: SyncSettings): string | undefined {
    return this.#pulledAs ?? user;
  }

  /** Resolves once all that is pending now has been answered and the pull has caught up. */
  async round(target: Target): Promise<void> {
    let failure: unknown;
    let behind = false;
    let passes = 0;
    let ahead: PendingPull | undefined;
    const newestAtStart = await this.#engine.exclusive((sql) => new Outbox(sql).newestSeq());
    for (;;) {
      try {
        if (!failure && !ahead) await this.#pushPending(target);
      } catch (error) {
        // The pull says where a restored server stands, and the push goes on from there.
        if (!behind && hasCode(error, 'server_behind')) behind = true;
        // Others' changes can still arrive while this device's are stuck.
        else if (this.#mayStillPull(error)) failure = error;
        else throw error;
      }
      const { more, next } = await this.#pullPage(target, ahead).catch((error) => {
        throw failure && !target.signal.aborted ? failure : error;
      });
      ahead = next;
      if (!more) {
        if (failure || (await this.#answered(newestAtStart))) break;
        if (++passes === MOST_PASSES) throw forgottenWritesError();
      }
      if (!failure) this.#listener.progressed();
      await nextTask();
    }
    if (failure) throw failure;
  }

  /** Whether all mutations up to `seq` are answered. A restored server can make this false again. */
  #answered(seq: number): Promise<boolean> {
    return this.#engine.exclusive((sql) => {
      return !new Outbox(sql).hasMoreThan(0, answeredThrough(readClients(sql)) + 1, seq);
    });
  }

  #mayStillPull(error: unknown): boolean {
    const passing = hasCode(error, 'offline', 'unavailable', 'bad_request', 'bad_response');
    return passing && this.#transport.retryDelay === 0;
  }

  /** Pushes the outbox. New mutations wait for a pull while this database may be a copy. */
  async #pushPending(target: Target): Promise<void> {
    const newest = await this.#engine.exclusive((sql) => new Outbox(sql).newestSeq());
    if (newest === 0) {
      // What made the batches shrink may have passed by the next backlog.
      this.#batchBytes = BATCH_BYTES;
      return;
    }
    for (;;) {
      const limit = this.#mayBeCopy ? Math.min(newest, this.#maybeSent) : newest;
      const batch = await this.#engine.exclusive((sql) =>
        nextBatch(sql, this.#engine.schema, limit, this.#batchBytes),
      );
      if (!batch) return;
      try {
        if ((await this.#push(target, batch)) >= newest) return;
      } catch (error) {
        if (hasCode(error, 'too_large') || (await this.#failedForSize(target, batch, error))) {
          this.#sizeFailures = 0;
          if (batch.mutations.length > 1) this.#batchBytes = batch.bytes / 2;
          else await this.#push(target, withdrawalOf(batch));
        }
      }
      await nextTask();
    }
  }

  /**
   * A browser hides a proxy's 413 that has no CORS headers, so it looks like a lost connection. An
   * empty push tells the two apart. Returns false if the push should simply go on, and throws
   * `error` if the round should end with it.
   */
  async #failedForSize(target: Target, batch: PushBatch, error: unknown): Promise<boolean> {
    if (batch.bytes <= SMALL_BYTES || !hasCode(error, 'offline', 'bad_response')) throw error;
    const { report } = await this.#send(target, { ...batch, mutations: [] }).catch((failure) => {
      this.#sizeFailures = 0;
      throw failure;
    });
    if (report.lastSeq >= batch.firstSeq) {
      this.#sizeFailures = 0;
      return false;
    }
    if (batch.mutations.length > 1 || ++this.#sizeFailures >= MAX_SIZE_FAILURES) return true;
    if (this.#sizeFailures % SIZE_FAILURES_PER_ROUND === 0) throw error;
    return false;
  }

  /** Returns the number up to which all mutations have been answered. */
  async #push(target: Target, batch: PushBatch): Promise<number> {
    this.#maybeSent = Math.max(this.#maybeSent, batch.lastSeq);
    const { report, through } = await this.#send(target, batch);
    if (report.lastSeq < batch.firstSeq) {
      throw new SyncError('unavailable', 'The server took none of the pending writes.');
    }
    this.#sizeFailures = 0;
    this.#listener.progressed();
    return through;
  }

  /** Sends one push, and stores its answer. */
  async #send(target: Target, { clientId, after, ack, mutations }: PushBatch) {
    const received = after > ack ? after : undefined;
    const request = { ...this.#envelope(target), clientId, after, ack, received, mutations };
    const report = await this.#transport.push(target, request);
    if (report.outcomes.some(({ rejection }) => rejection)) await catchUpIndex(this.#engine);
    let through = 0;
    await this.#apply((rebase) => {
      through = applyReports(rebase, [report], this.#maybeSent);
    });
    return { report, through };
  }

  /**
   * Applies one page: the one `ahead`, or a new one. Unless there is something to push first, the
   * next is asked for before that, so the server and the network work while the page is stored.
   */
  async #pullPage(target: Target, ahead: PendingPull | undefined): Promise<Pulled> {
    const { request, reply } = ahead ?? this.#startPull(target, await this.#nextRequest(target));
    const page = await reply;
    await catchUpIndex(this.#engine);
    let next: PendingPull | undefined;
    if (page.more && (await this.#answered(Number.MAX_SAFE_INTEGER))) {
      const owner = page.user !== undefined && { user: page.user };
      next = this.#startPull(target, {
        ...owner,
        ...request,
        cursor: page.cursor,
        refetch: undefined,
      });
      await next.sent;
    }
    await this.#apply((rebase) => applyPage(rebase, page, this.#maybeSent));
    this.#mayBeCopy = false;
    return { more: page.more, next };
  }

  #nextRequest(target: Target): Promise<PullRequest> {
    return this.#engine.exclusive((sql) => {
      const { cursor, refetch } = readPullState(sql);
      return {
        ...this.#envelope(target),
        cursor,
        clients: readClients(sql).map((client) => ({ clientId: client.id, ack: client.lastSeq })),
        ...(refetch.length > 0 && { refetch }),
      };
    });
  }

  #startPull(target: Target, request: PullRequest): PendingPull {
    let onSent = () => {};
    const sent = new Promise<void>((resolve) => {
      onSent = resolve;
    });
    const reply = this.#transport.pull({ ...target, onSent }, request);
    // This also handles the failure of a reply that a failed round never comes to read.
    reply.catch(onSent);
    return { request, sent, reply };
  }

  async #apply(work: (rebase: Rebase) => void): Promise<void> {
    const [effects, pull] = await this.#engine.transact(
      'sync',
      (sql) => [Rebase.run(sql, this.#engine.schema, work), readPullState(sql)] as const,
    );
    this.#pulledAs = pull.user;
    this.#listener.applied(effects, pull);
  }

  #envelope({ settings }: Target) {
    const user = this.userOf(settings);
    const schemaVersion = this.#engine.schema.version;
    return { protocol: PROTOCOL_VERSION, schemaVersion, ...(user !== undefined && { user }) };
  }
}

function forgottenWritesError(): SyncError {
  return new SyncError(
    'server_behind',
    'The server keeps forgetting writes that it has accepted. They stay pending. Check that pushes and pulls reach the same database.',
  );
}
