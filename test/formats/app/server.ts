import { createSyncServer, type Store } from 'holdfast/server';
import { ANN, Comment, EVERY_KIND, Note } from '../notebook.js';
import { queueJobs, runJobs } from './jobs.js';
import { encryption, rowsOf, Secret, schema } from './schema.js';

const anyone = { create: () => true, update: () => true, delete: () => true };

export interface AppServer {
  fetch(request: Request): Promise<Response>;
  close(): Promise<void>;
}

export type ServerStep = 'seed' | 'edit' | 'deleteDoomed' | 'queueJobs' | 'runJobs' | 'rows';

/**
 * Ann reads the team `red`, and no note may be given the title `Spam`. A request for
 * `/step/<name>` runs a step on the server, so that a test can reach into another runtime.
 */
export async function openServer(store: Store): Promise<AppServer> {
  const server = await createSyncServer({
    schema,
    store,
    encryption,
    // The fixtures grow old, and their tombstones must not expire.
    retention: 1000 * 365 * 86_400_000,
    access: {
      authenticate: ({ headers }) =>
        headers.get('authorization') === ANN.authorization ? { id: 'ann' } : null,
      channelsFor: () => ['red'],
      channelOf: {
        notes: (note) => note.team,
        comments: { via: 'note' },
        secrets: (secret) => secret.team,
      },
    },
  });
  const { db } = server;
  db.policy(Note, { ...anyone, update: (_user, _stored, _db, { title }) => title !== 'Spam' });
  db.policy(Comment, anyone);
  db.policy(Secret, anyone);

  const steps: Record<ServerStep, () => Promise<unknown>> = {
    async seed() {
      await db.notes.createMany([
        { id: 'kinds', team: 'red', ...EVERY_KIND },
        { id: 'shared', team: 'red', title: 'Shared', votes: 1 },
        { id: 'parent', team: 'red', title: 'Parent' },
        { id: 'doomed', team: 'red', title: 'Doomed' },
        { id: 'hidden', team: 'blue', title: 'Hidden' },
      ]);
      await db.comments.create({ id: 'child', note_id: 'parent', body: 'Child' });
    },
    edit: async () =>
      void (await db.notes.update('shared', { title: 'From the server', votes: 10 })),
    deleteDoomed: () => db.notes.delete('doomed'),
    queueJobs: () => queueJobs(db),
    runJobs: () => runJobs(db),
    rows: () => rowsOf(db),
  };
  return {
    async fetch(request) {
      const [, step] = new URL(request.url).pathname.split('/step/');
      if (!step) return server.fetch(request);
      return Response.json((await steps[step as ServerStep]()) ?? null);
    },
    close: () => server.close(),
  };
}
