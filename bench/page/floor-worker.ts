import initSqlite, { type Database, type PreparedStatement } from '@sqlite.org/sqlite-wasm';
import { expose } from 'comlink';

const CHANGE =
  'json_array(new.id, new.project_id, new.title, new.status, new.amount, new.position)';
const TABLES = `
  CREATE TABLE IF NOT EXISTS projects (id TEXT PRIMARY KEY, name TEXT);
  CREATE TABLE IF NOT EXISTS tasks (id TEXT PRIMARY KEY, project_id TEXT, title TEXT, status TEXT,
    amount INTEGER, position INTEGER);
  CREATE INDEX IF NOT EXISTS tasks_project ON tasks (project_id);
  CREATE INDEX IF NOT EXISTS tasks_position ON tasks (position);
  CREATE TABLE IF NOT EXISTS outbox (seq INTEGER PRIMARY KEY, type TEXT, row TEXT);
  CREATE TRIGGER IF NOT EXISTS tasks_insert AFTER INSERT ON tasks
    BEGIN INSERT INTO outbox (type, row) VALUES ('insert', ${CHANGE}); END;
  CREATE TRIGGER IF NOT EXISTS tasks_update AFTER UPDATE ON tasks
    BEGIN INSERT INTO outbox (type, row) VALUES ('update', ${CHANGE}); END;`;

const statements = new Map<string, PreparedStatement>();
let database: Database;

const floor = {
  async open(): Promise<void> {
    const sqlite = await initSqlite();
    const pool = await sqlite.installOpfsSAHPoolVfs({ name: 'floor' });
    database = new pool.OpfsSAHPoolDb('/bench.db');
    database.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
      PRAGMA synchronous = FULL; ${TABLES}`);
  },
  /** Runs one statement in a transaction of its own, and gives its first cell. */
  run(sql: string, bindings: (string | number)[]): string {
    const statement = statements.get(sql) ?? database.prepare(sql);
    statements.set(sql, statement);
    if (bindings.length > 0) statement.bind(bindings);
    const cell = statement.step() ? statement.get(0) : null;
    statement.reset();
    return cell as string;
  },
  close: (): void => database.close(),
};

export type Floor = typeof floor;

expose(floor);
