import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { schema } from './schema.js';

/** A real sync server that is open to all, on a database in memory. */
export function openServer() {
  return createSyncServer({
    schema,
    store: sqliteStore(':memory:'),
    access: 'everyone',
    limits: { requestsPerMinute: Number.POSITIVE_INFINITY },
  });
}

export type Server = Awaited<ReturnType<typeof openServer>>;
