import { v4 as randomId } from 'uuid';
import type { CallArgument, CallName } from '../../src/data/calls/engine-calls.js';
import type { Outcome, WorkerCall } from '../../src/data/calls/worker-calls.js';
import { type ErrorData, errorToData } from '../../src/data/error-data.js';
import { ClosedError } from '../../src/data/errors.js';
import type { LocalSql } from '../engine/engine-contract.js';
import type { Service } from '../service/service.js';
import type { FromLeader } from './messages.js';

/** One tab's connection to the leader, through which it makes its calls. */
export interface TabConnection {
  call(call: WorkerCall): void;
  /** Rolls back what the tab has open. It hears nothing more. */
  disconnect(): void;
}

/** Answers the calls that are about the file as a whole. */
export type StorageHandler = (leader: Leader, peer: string, call: WorkerCall) => Promise<unknown>;

interface ConnectedTab {
  readonly deliver: (message: FromLeader) => void;
  readonly transactions: Set<string>;
  /** The calls to wait for when the tab closes. Sync's are left out, as they may wait on the network. */
  readonly running: Set<Promise<void>>;
  leaving: boolean;
}

/**
 * Runs in the one tab that has the database file open, and answers the calls of every tab, its own
 * included. It lasts for one term: from taking the lock until the file is closed.
 */
export class Leader {
  readonly term = randomId();
  readonly service: Service;
  /** Resolves once the engine is closed, with the reason if the database is closed to all tabs. */
  readonly finished: Promise<ErrorData | undefined>;
  readonly #instance: string;
  readonly #storageCall: StorageHandler;
  readonly #connectedTabs = new Map<string, ConnectedTab>();
  #finish!: (reason: ErrorData | undefined) => void;
  #closing: Promise<void> | undefined;
  #steppingDown = false;

  constructor(service: Service, instance: string, storageCall: StorageHandler) {
    this.service = service;
    this.#instance = instance;
    this.#storageCall = storageCall;
    this.finished = new Promise((resolve) => {
      this.#finish = resolve;
    });
  }

  get tabs(): number {
    return this.#connectedTabs.size;
  }

  get inTransaction(): boolean {
    return [...this.#connectedTabs.values()].some(({ transactions }) => transactions.size > 0);
  }

  /** Welcomes a tab. An earlier connection of the same peer is ended. */
  connect(peer: string, deliver: ConnectedTab['deliver']): TabConnection {
    const tab: ConnectedTab = {
      deliver,
      transactions: new Set(),
      running: new Set(),
      leaving: false,
    };
    const isConnected = () => this.#connectedTabs.get(peer) === tab;
    if (this.#connectedTabs.has(peer)) this.service.detach(peer);
    this.#connectedTabs.set(peer, tab);
    deliver({ type: 'welcome', term: this.term, instance: this.#instance });
    this.service.attach(peer, (notice) => deliver({ type: 'notice', notice }));
    return {
      call: (call) => void (isConnected() && !this.#closing && this.#call(peer, tab, call)),
      disconnect: () => {
        if (!isConnected()) return;
        this.#connectedTabs.delete(peer);
        this.service.detach(peer);
      },
    };
  }

  /** Hands the file on once no transaction is open. With a reason, no tab carries on. */
  stepDown(reason?: ErrorData): void {
    if (this.#steppingDown) return;
    this.#steppingDown = true;
    this.closeFor(async () => reason).catch(() => this.abandon(reason));
  }

  /** Ends the term without waiting for open transactions. */
  abandon(reason: ErrorData | undefined): void {
    if (this.#closing) return;
    this.#closing = this.service.close();
    void this.#finishAfter(this.#closing.then(() => reason));
  }

  /**
   * Closes the engine between two transactions, runs `work` on the closed file, and ends the term
   * with its result. If `check` throws, nothing is closed; no write can come between the two.
   */
  async closeFor(
    work: () => Promise<ErrorData | undefined>,
    check?: (sql: LocalSql) => void,
  ): Promise<void> {
    let done: Promise<ErrorData | undefined> | undefined;
    await this.service.engine.exclusive((sql) => {
      check?.(sql);
      this.#closing = this.service.close();
      done = this.#closing.then(work);
      void this.#finishAfter(done);
    });
    await done;
  }

  async #finishAfter(work: Promise<ErrorData | undefined>): Promise<void> {
    const reason = await work.catch(() => undefined);
    // The last answers are still in promise chains, and must go out before the connections close.
    setTimeout(() => this.#finish(reason));
  }

  #call(peer: string, tab: ConnectedTab, call: WorkerCall): void {
    const [request, settledBelow, name, argument] = call;
    const { id, tx } = (argument ?? {}) as { id: string; tx: string };
    if (name === 'begin') tab.transactions.add(id);
    if (name === 'commit' || name === 'rollback') tab.transactions.delete(tx);
    const isStorageCall = name.startsWith('storage.');
    const result =
      name === 'storage.close'
        ? this.#leave(peer, tab)
        : isStorageCall
          ? this.#storageCall(this, peer, call)
          : this.service.call(
              { peer, request, settledBelow },
              name as CallName,
              argument as CallArgument<CallName>,
            );
    const answer = (outcome: Outcome | undefined) => {
      tab.running.delete(running);
      if (outcome) tab.deliver({ type: 'answer', request, outcome });
    };
    const running = result.then(
      (value) => answer({ result: value }),
      (thrown) => {
        if (name === 'begin') tab.transactions.delete(id);
        const error = errorToData(thrown);
        const cutOff = error.code === 'closed' || error.code === 'transaction_interrupted';
        // What this engine refuses because it is closing is for the next one to answer.
        if (this.#closing && cutOff) answer(undefined);
        else answer({ error: tab.leaving && cutOff ? errorToData(new ClosedError()) : error });
      },
    );
    if (!name.startsWith('sync.')) tab.running.add(running);
  }

  /** Lets the tab's calls finish, unless they may be waiting for its own open transaction. */
  async #leave(peer: string, tab: ConnectedTab): Promise<null> {
    const running = Promise.all([...tab.running]);
    tab.leaving = true;
    if (tab.transactions.size === 0) await running;
    this.service.detach(peer);
    await running;
    if (this.#connectedTabs.get(peer) === tab) this.#connectedTabs.delete(peer);
    return null;
  }
}
