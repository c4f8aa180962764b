import type { Commit, TableChange } from '../../../data/commit.js';
import { ClosedError } from '../../../data/errors.js';
import { sqliteCompiler } from '../../../sql/sqlite/compiler.js';
import { sqliteError } from '../../../sql/sqlite/errors.js';
import { TransactionQueue } from '../../../sql/transaction-queue.js';
import type { StoreConnection, StoreOptions } from '../../core/store.js';
import { hasCaptured } from './capture.js';
import type { SqliteDriver } from './driver.js';
import { prepareSqlite } from './prepare.js';
import { SqliteSession } from './session.js';
import { WriteLockQueue } from './write-lock.js';

/** Opens a store on any SQLite driver, which it owns from then on. */
export async function connectSqlite(
  driver: SqliteDriver,
  options: StoreOptions,
): Promise<StoreConnection> {
  const { schema } = options;
  try {
    await driver.begin(1, false);
    prepareSqlite(driver, schema);
    await driver.commit(1);
  } catch (error) {
    await driver.rollback(1);
    driver.close();
    throw sqliteError(error, schema);
  }

  const listeners = new Set<{ hear(commit: Commit): void }>();
  function committed(tables: readonly TableChange[], foreign: boolean): void {
    for (const { hear } of [...listeners]) {
      try {
        hear({ origin: foreign ? 'server' : 'local', tables });
      } catch (error) {
        options.report(error);
      }
    }
  }

  const queue = new TransactionQueue(options.idleTimeout);
  const compiler = sqliteCompiler(schema);
  const root = new SqliteSession(
    { driver, compiler, options, committed, writers: new WriteLockQueue() },
    queue,
  );
  let closing: Promise<void> | undefined;

  /** Whether other tools have written rows that are not taken in yet. */
  function lookOutside(): boolean {
    const changed = driver.changedElsewhere();
    if (hasCaptured(driver)) return true;
    if (!changed) return false;
    // Another Holdfast process has the file open, and has done its own bookkeeping.
    const unknown = schema.tables.map(({ name, columns }) => ({
      table: name,
      ids: null,
      fields: columns.map(({ name }) => name),
      rows: null,
    }));
    committed(unknown, true);
    options.onMessage(null);
    return false;
  }

  driver.changedElsewhere();

  return {
    dialect: 'sqlite',
    exclusive: driver.exclusive,
    select: (query) => root.select(query),
    write: (statement) => root.write(statement),
    raw: (statement) => root.raw(statement),
    explain: (query) => root.explain(query),
    transaction: (work, settings) => root.transaction(work, settings),
    async collect(goOn = async () => true) {
      let more = await queue.run(lookOutside);
      while (more) {
        more =
          (await root.collectBatch()) &&
          (await queue.run(() => hasCaptured(driver))) &&
          (await goOn());
      }
    },
    publish() {},
    onCommit(hear) {
      const listener = { hear };
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    close() {
      closing ??= queue.abort(new ClosedError()).then(() => driver.close());
      return closing;
    },
  };
}
