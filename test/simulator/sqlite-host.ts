import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sqliteStore } from '../../src/server/stores/sqlite.js';
import { type Host, storeHost } from './host.js';

/** A file that outlives a restart, in memory where the system has such a folder. */
export const sqliteHost: Host = storeHost(() => {
  const folder = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'holdfast-'));
  return {
    store: () => sqliteStore(join(folder, 'server.db')),
    dispose: () => rmSync(folder, { recursive: true }),
  };
});
