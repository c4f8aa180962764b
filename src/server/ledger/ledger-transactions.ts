import type { TransactionOptions } from '../../data/connection.js';
import { TransactionError } from '../../data/errors.js';
import type { Scope } from '../../orm/scope/scope.js';
import { runInTransaction } from '../../orm/scope/transaction.js';
import type { Monitor } from '../core/monitor.js';
import type { StoreConnection, StoreSession } from '../core/store.js';
import { SyncLedger } from './sync-ledger.js';

const ATTEMPTS = 10;

type Work<T> = (ledger: SyncLedger, scope: Scope) => Promise<T>;

/** Whether a transaction failed by colliding with another, and can be run again. */
export function isWriteConflict(error: unknown): boolean {
  return error instanceof TransactionError && error.code === 'write_conflict';
}

/** Runs the server's own transactions, which see both the sync ledger and the app's tables. */
export class LedgerTransactions {
  readonly #store: StoreConnection;
  readonly #root: Scope;
  readonly #monitor: Monitor;

  constructor(store: StoreConnection, root: Scope, monitor: Monitor) {
    this.#store = store;
    this.#root = root;
    this.#monitor = monitor;
  }

  ledgerOn(session: StoreSession): SyncLedger {
    return new SyncLedger(session, this.#store.dialect);
  }

  /** Takes in what other tools have written. */
  collect(goOn: () => Promise<boolean>): Promise<void> {
    return this.#retrying(() => this.#store.collect(goOn));
  }

  read<T>(work: Work<T>): Promise<T> {
    return this.#transaction(work, this.#root, { readOnly: true });
  }

  /** Runs `work` again after a deadlock. */
  write<T>(work: Work<T>, scope = this.#root, options?: TransactionOptions): Promise<T> {
    return this.#retrying(() => this.#transaction(work, scope, options));
  }

  #transaction<T>(work: Work<T>, scope: Scope, options?: TransactionOptions): Promise<T> {
    const onLedger = (tx: Scope) => work(this.ledgerOn(tx.session as StoreSession), tx);
    return runInTransaction(scope, onLedger, options);
  }

  async #retrying<T>(work: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        if (!isWriteConflict(error) || attempt === ATTEMPTS) throw error;
        this.#monitor.measure('transaction_retries', 1);
        await new Promise((resolve) => setTimeout(resolve, Math.random() * 2 ** attempt));
      }
    }
  }
}
