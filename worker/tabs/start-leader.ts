import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { errorToData } from '../../src/data/error-data.js';
import { createService } from '../service/service.js';
import { OWNER } from '../storage/owner.js';
import { reportingProgress } from '../storage/report-progress.js';
import { removedError } from '../storage/storage-errors.js';
import type { AcquiredDatabase } from '../storage/stored-database.js';
import { Leader } from './leader.js';
import type { TabSettings } from './settings.js';
import { storageCalls } from './storage-calls.js';

/** A browser may delete files under their open handles, and tell no one. */
const EVICTION_CHECK = 1000;

/**
 * Makes this tab the leader: starts the engine on a database that it has acquired. `onBusy` is
 * called during long statements.
 */
export async function startLeader(
  sqlite: Sqlite3Static,
  acquired: AcquiredDatabase,
  settings: TabSettings,
  peer: string,
  onBusy: () => void,
): Promise<Leader> {
  const { storage } = acquired;
  const { schema, idleTimeout, user } = settings;
  const file = reportingProgress(sqlite, storage, onBusy);
  const service = await createService({ sqlite, file, schema, idleTimeout });
  try {
    const owner = user === null ? null : JSON.stringify(user);
    if ((await service.engine.exclusive((sql) => sql.getMeta(OWNER))) !== owner) {
      await service.engine.transact('sync', (sql) => sql.setMeta(OWNER, owner));
    }
  } catch (error) {
    await service.close();
    throw error;
  }

  const calls = storageCalls(sqlite, acquired, settings, peer, onBusy);
  const leader = new Leader(service, acquired.instance, calls);
  const timer = setInterval(async () => {
    const stored = await storage.stillStored().catch(() => true);
    if (!stored) leader.abandon(errorToData(removedError()));
  }, EVICTION_CHECK);
  void leader.finished.then(() => clearInterval(timer));
  return leader;
}
