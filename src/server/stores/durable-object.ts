import { SchemaError } from '../../data/errors.js';
import type { RawSql } from '../../data/query-tree.js';
import type { Cell, Row } from '../../data/schema-data.js';
import { quoteName } from '../../sql/quote.js';
import { assembleRaw } from '../../sql/raw/raw-statement.js';
import { fitBindings } from '../../sql/sqlite/fit-bindings.js';
import type { Store } from '../core/store.js';
import { unknownOptions } from '../core/unknown-options.js';
import { connectSqlite } from './sqlite/connection.js';
import type { SqliteDriver } from './sqlite/driver.js';
import { readOnlyError } from './sqlite/session.js';

export { type TenantNamespace, tenantRouter } from './tenant-router.js';

const MAX_BINDINGS = 100;
/** The platform resets an object whose transaction is still open after 30 s. */
const LONGEST_TRANSACTION = 25_000;

/** The part of a SQLite-backed Durable Object's `ctx.storage` that the store uses. */
export interface DurableStorage {
  readonly sql: {
    exec(
      query: string,
      ...bindings: unknown[]
    ): {
      readonly columnNames: string[];
      readonly rowsWritten: number;
      raw(): Iterable<unknown[]>;
    };
  };
  transaction<T>(work: () => Promise<T>): Promise<T>;
  transactionSync<T>(work: () => T): T;
}

/** A transaction that is held open from outside its callback. Null stands for one that only reads. */
type Level = { end(commit: boolean): Promise<void> } | null;

const ROLLBACK = new Error('Rolled back on request.');

/** `BEGIN` and `SAVEPOINT` are refused there, so each level is a callback that waits to be ended. */
function openLevel(storage: DurableStorage): Promise<Level> {
  return new Promise((opened, failed) => {
    const done: Promise<void> = storage.transaction(
      () =>
        new Promise<void>((commit, rollBack) => {
          opened({
            end(keep) {
              if (keep) commit();
              else rollBack(ROLLBACK);
              return keep ? done : done.catch(() => {});
            },
          });
        }),
    );
    done.catch(failed);
  });
}

/** Numbers are bound as floats there and bigints not at all, so integers travel as their digits. */
function withExactIntegers({ strings, values }: RawSql): RawSql {
  const exact = values.map(
    (value) =>
      Number.isSafeInteger(value) ||
      (typeof value === 'bigint' && BigInt.asIntN(64, value) === value),
  );
  return {
    strings: strings.map(
      (text, at) =>
        `${exact[at - 1] ? ' AS INTEGER) + 0)' : ''}${text}${exact[at] ? '(CAST(' : ''}`,
    ),
    values: values.map((value, at) => (exact[at] ? String(value) : value)),
  };
}

function driverOn(storage: DurableStorage): SqliteDriver {
  const levels: Level[] = [];

  function all(text: string, values: readonly Cell[] = []): Row[] {
    const { sql, bindings } = fitBindings(text, values, MAX_BINDINGS);
    return [...storage.sql.exec(sql, ...bindings).raw()] as Row[];
  }

  /** A deferred foreign key of the app's own would fail the commit itself, which resets the object. */
  function checkDeferredKeys(): void {
    const deferring =
      "SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE '%INITIALLY%DEFERRED%'";
    for (const [table] of all(deferring)) {
      if (all(`PRAGMA foreign_key_check(${quoteName(String(table))})`).length > 0) {
        throw new Error('FOREIGN KEY constraint failed');
      }
    }
  }

  return {
    exclusive: true,
    longestTransaction: LONGEST_TRANSACTION,
    all,
    run(sql, bindings) {
      all(sql, bindings);
      return all('SELECT changes()')[0]?.[0] as number;
    },
    async begin(_, readOnly) {
      levels.push(readOnly ? null : await openLevel(storage));
    },
    commit() {
      if (levels.length === 1 && levels[0]) checkDeferredKeys();
      return levels.pop()?.end(true);
    },
    async rollback(level) {
      while (levels.length >= level) await levels.pop()?.end(false);
    },
    // The platform resets the object when SQLite loses a transaction.
    inTransaction: () => true,
    atomically: (work) => storage.transactionSync(work),
    raw(statement) {
      const { sql, values, keyword } = assembleRaw(withExactIntegers(statement), 'sqlite');
      if (statement.readOnly && /^(INSERT|UPDATE|DELETE|REPLACE)$/.test(keyword)) {
        throw readOnlyError();
      }
      return storage.transactionSync(() => {
        const cursor = storage.sql.exec(sql, ...values);
        const rows = [...cursor.raw()];
        if (statement.readOnly && cursor.rowsWritten > 0) throw readOnlyError();
        const plain = (cell: unknown) =>
          cell instanceof ArrayBuffer ? new Uint8Array(cell) : cell;
        const names = cursor.columnNames;
        return rows.map((row) =>
          Object.fromEntries(names.map((name, at) => [name, plain(row[at])])),
        );
      });
    },
    changedElsewhere: () => false,
    close() {},
  };
}

/**
 * Keeps a sync server's data in the SQLite storage of a Cloudflare Durable Object.
 *
 * @example
 * export class Tenant extends DurableObject {
 *   #server = createSyncServer({ schema, access, store: durableObjectStore(this.ctx.storage) });
 *   async fetch(request: Request) { return (await this.#server).fetch(request); }
 * }
 */
export function durableObjectStore(storage: DurableStorage): Store;
export function durableObjectStore(storage: DurableStorage, extra?: unknown): Store {
  return {
    unknownOptions: unknownOptions('durableObjectStore()', extra),
    async open(options) {
      try {
        storage.sql.exec('SELECT 1');
      } catch (cause) {
        throw new SchemaError(
          'invalid_option',
          'durableObjectStore() needs the ctx.storage of a class listed under "new_sqlite_classes".',
          { cause },
        );
      }
      return connectSqlite(driverOn(storage), options);
    },
  };
}
