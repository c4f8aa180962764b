import express, { type Express } from 'express';
import type { SyncServer } from 'holdfast/server';
import { nodeHandler } from 'holdfast/server/node';
import type { Models } from './notes.js';

/** The sync routes beside an app's own. Serve it with `expressApp(server).listen(port)`. */
export function expressApp(server: SyncServer<Models>): Express {
  const app = express();
  // Before any body parser, and with `all`: `use` would cut /sync from the path.
  app.all('/sync/*route', nodeHandler(server));
  app.use(express.json());
  app.get('/api/count', async (_request, response) => {
    response.json({ notes: await server.db.notes.count() });
  });
  return app;
}
