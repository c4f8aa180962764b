import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { messageOf } from '../../data/error-data.js';
import { SchemaError, StorageError } from '../../data/errors.js';
import type { RawValue } from '../../data/query-tree.js';
import type { Row } from '../../data/schema-data.js';
import { assembleRaw } from '../../sql/raw/raw-statement.js';
import { sqliteError } from '../../sql/sqlite/errors.js';
import type { Store, StoreConnection, StoreOptions } from '../core/store.js';
import { unknownOptions } from '../core/unknown-options.js';
import { connectSqlite } from './sqlite/connection.js';
import type { SqliteDriver } from './sqlite/driver.js';
import { readOnlyError } from './sqlite/session.js';
import { WriteLockQueue } from './sqlite/write-lock.js';

const CACHED_STATEMENTS = 500;
/** Milliseconds that SQLite itself waits for a lock, during which the whole process stands still. */
const BLOCKING_WAIT = 2;

/** better-sqlite3 binds every number as a float, which would turn 5 into '5.0'. */
function bound(values: readonly RawValue[] = []): unknown[] {
  return values.map((value) => (Number.isSafeInteger(value) ? BigInt(value as number) : value));
}

function fromDriver(value: unknown): unknown {
  if (value instanceof Uint8Array) return new Uint8Array(value);
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function driverOn(database: Sqlite.Database): SqliteDriver {
  const statements = new Map<string, Sqlite.Statement>();
  let dataVersion: unknown;

  function prepared(sql: string): Sqlite.Statement {
    let statement = statements.get(sql);
    if (!statement) {
      statement = database.prepare(sql);
      if (statement.reader) statement.raw();
      if (statements.size >= CACHED_STATEMENTS) statements.clear();
      statements.set(sql, statement);
    }
    return statement;
  }

  const run = (sql: string) => prepared(sql).run();
  const atomically = database.transaction((work: () => unknown) => work()) as <T>(
    work: () => T,
  ) => T;

  return {
    exclusive: database.memory,
    run: (sql, bindings) => prepared(sql).run(bound(bindings)).changes,
    all(sql, bindings) {
      const statement = prepared(sql);
      if (statement.reader) return statement.all(bound(bindings)) as Row[];
      statement.run(bound(bindings));
      return [];
    },
    begin: (level, readOnly) =>
      run(level > 1 ? `SAVEPOINT level_${level}` : readOnly ? 'BEGIN' : 'BEGIN IMMEDIATE'),
    commit: (level) => run(level > 1 ? `RELEASE level_${level}` : 'COMMIT'),
    rollback(level) {
      if (!database.inTransaction) return;
      database.exec(level > 1 ? `ROLLBACK TO level_${level}; RELEASE level_${level}` : 'ROLLBACK');
    },
    inTransaction: () => database.inTransaction,
    atomically,
    raw(raw) {
      const { sql, values } = assembleRaw(raw, 'sqlite');
      const statement = database.prepare<unknown[], unknown[]>(sql).safeIntegers();
      if (raw.readOnly && !statement.readonly) throw readOnlyError();
      const execute = () => {
        if (!statement.reader) {
          statement.run(bound(values));
          return [];
        }
        const names = statement.columns().map(({ name }) => name);
        return (statement.raw().all(bound(values)) as unknown[][]).map((row) =>
          Object.fromEntries(names.map((name, at) => [name, fromDriver(row[at])])),
        );
      };
      return statement.readonly ? execute() : atomically(execute);
    },
    changedElsewhere() {
      const before = dataVersion;
      [dataVersion] = prepared('PRAGMA data_version').get() as Row;
      return dataVersion !== before;
    },
    close: () => void database.close(),
  };
}

function openFile(path: string): Sqlite.Database {
  try {
    if (path !== ':memory:') mkdirSync(dirname(path), { recursive: true });
    return new Sqlite(path, { timeout: BLOCKING_WAIT });
  } catch (cause) {
    throw new StorageError(
      'storage_io',
      `Cannot open "${path}": ${messageOf(cause)}. Check the path and its permissions.`,
      { cause },
    );
  }
}

async function connect(path: string, options: StoreOptions): Promise<StoreConnection> {
  const database = openFile(path);
  try {
    database.pragma('journal_mode = WAL');
    database.pragma('synchronous = FULL');
    database.pragma('fullfsync = ON');
    database.pragma('foreign_keys = OFF');
    database.pragma('temp_store = MEMORY');
  } catch (error) {
    database.close();
    throw sqliteError(error, options.schema);
  }
  const connection = await connectSqlite(driverOn(database), options);
  // Only now, since a migration that rebuilds a table must not set off the app's own foreign keys.
  database.pragma('foreign_keys = ON');
  return connection;
}

/**
 * Keeps a sync server's data in one SQLite file, which is created if it is missing. A commit is on
 * disk before anyone hears of it. The path `':memory:'` keeps nothing, and suits tests.
 *
 * @example
 * const server = await createSyncServer({ schema, access, store: sqliteStore('data/app.db') });
 */
export function sqliteStore(path: string): Store;
export function sqliteStore(path: string, extra?: unknown): Store {
  // SQLite takes an empty name to mean a temporary file, which would lose everything at exit.
  if (typeof path !== 'string' || !path.trim()) {
    throw new SchemaError('invalid_option', 'sqliteStore() needs a file path, or ":memory:".');
  }
  return {
    unknownOptions: unknownOptions('sqliteStore()', extra),
    open: (options) => new WriteLockQueue().run((acquire) => acquire(() => connect(path, options))),
  };
}
