import initSqlite, { type Sqlite3Static } from '@sqlite.org/sqlite-wasm';

let loading: Promise<Sqlite3Static> | undefined;

/** The wasm module, which all the databases of a process share. */
export function loadSqlite(): Promise<Sqlite3Static> {
  loading ??= initSqlite();
  return loading;
}
