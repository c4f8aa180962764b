import { postgresStore } from 'holdfast/server/postgres';
import { serverSuite } from '../server/server-suite.js';
import { freshDatabase } from './fresh-database.js';

serverSuite(async () => postgresStore((await freshDatabase()).url));
