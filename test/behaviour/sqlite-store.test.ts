import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { describe, expect, it } from 'vitest';
import { behaviourSuite } from './suite.js';

behaviourSuite({ describe, it, expect }, async (options) => {
  const store = sqliteStore(':memory:');
  return (await createSyncServer({ ...options, store, access: 'everyone' })).db;
});
