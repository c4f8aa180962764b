import type { SyncServer } from 'holdfast/server';
import { Hono } from 'hono';
import type { Models } from './notes.js';

/** The sync routes beside an app's own. Serve it with `listen(honoApp(server), { port })`. */
export function honoApp(server: SyncServer<Models>): Hono {
  return new Hono()
    .all('/sync/*', (context) => server.fetch(context.req.raw))
    .get('/api/count', async (context) => context.json({ notes: await server.db.notes.count() }));
}
