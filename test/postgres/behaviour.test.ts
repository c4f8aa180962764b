import { createSyncServer } from 'holdfast/server';
import { postgresStore } from 'holdfast/server/postgres';
import { describe, expect, it } from 'vitest';
import { behaviourSuite } from '../behaviour/suite.js';
import { freshDatabase } from './fresh-database.js';

behaviourSuite({ describe, it, expect }, async (options) => {
  const store = postgresStore((await freshDatabase()).url);
  return (await createSyncServer({ ...options, store, access: 'everyone' })).db;
});
