import { postgresStore } from 'holdfast/server/postgres';
import { sqliteStore } from 'holdfast/server/sqlite';
import { type AppServer, openServer } from './server.js';

export function openOnSqlite(file: string): Promise<AppServer> {
  return openServer(sqliteStore(file));
}

export function openOnPostgres(url: string): Promise<AppServer> {
  return openServer(postgresStore(url));
}
