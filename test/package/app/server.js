import { createSyncServer } from 'holdfast/server';
import { listen } from 'holdfast/server/node';
import { sqliteStore } from 'holdfast/server/sqlite';
import { schema } from './src/schema.js';

const server = await createSyncServer({
  schema,
  store: sqliteStore(':memory:'),
  access: 'everyone',
  cors: { origin: process.argv[2] },
});
console.log((await listen(server, { port: 0, hostname: '127.0.0.1' })).url);
