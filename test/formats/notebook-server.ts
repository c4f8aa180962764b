import { createSyncServer, type SyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { ANN, Comment, type Models, Note, schema } from './notebook.js';

const anyone = { create: () => true, update: () => true, delete: () => true };

/** One request of a device, and the server's answer. */
export interface Recorded {
  readonly path: string;
  readonly request: object;
  readonly reply: object;
}

/** Ann reads the team `red`. No note may be given the title `Spam`. */
export async function openNotebookServer(file: string): Promise<SyncServer<Models>> {
  const server = await createSyncServer({
    schema,
    store: sqliteStore(file),
    // The fixtures grow old, and their tombstones must not expire.
    retention: 1000 * 365 * 86_400_000,
    access: {
      authenticate: ({ headers }) =>
        headers.get('authorization') === ANN.authorization ? { id: 'ann' } : null,
      channelsFor: () => ['red'],
      channelOf: { notes: (note) => note.team, comments: { via: 'note' } },
    },
  });
  server.db.policy(Note, {
    ...anyone,
    update: (_user, _stored, _db, changed) => changed.title !== 'Spam',
  });
  server.db.policy(Comment, anyone);
  return server;
}
