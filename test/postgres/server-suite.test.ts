import { postgresStore } from 'holdfast/server/postgres';
import { backlogSuite } from '../server/backlog.js';
import { serverSuite } from '../server/server-suite.js';
import { freshDatabase } from './fresh-database.js';

serverSuite(async () => postgresStore((await freshDatabase()).url));

backlogSuite(async () => {
  const { url, tool } = await freshDatabase();
  return { store: postgresStore(url), run: (sql) => tool.query(sql) };
});
