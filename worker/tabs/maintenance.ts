import type { Outcome, WorkerCall } from '../../src/data/calls/worker-calls.js';
import { errorToData } from '../../src/data/error-data.js';
import { ClosedError } from '../../src/data/errors.js';
import { salvage } from '../storage/backup.js';
import { loadWasm } from '../storage/load-wasm.js';
import { StoredDatabase } from '../storage/stored-database.js';
import type { Settings } from './settings.js';
import { takeOver } from './take-over.js';

/** Deletes or exports a database without opening it for queries. */
export async function maintain(settings: Settings, [, , name]: WorkerCall): Promise<Outcome> {
  try {
    if (name === 'database.delete') await remove(settings);
    return { result: name === 'database.export' ? await exportFile(settings) : null };
  } catch (error) {
    return { error: errorToData(error) };
  }
}

function remove({ key, wasmUrl, blockedTimeout }: Settings): Promise<void> {
  const stored = new StoredDatabase(key, () => loadWasm(wasmUrl), blockedTimeout);
  const reason = new ClosedError('The database was deleted. Open it again to start a new one.');
  return takeOver(key, reason, blockedTimeout, () => stored.remove());
}

async function exportFile({ key, wasmUrl, blockedTimeout }: Settings): Promise<Uint8Array | null> {
  const sqlite = await loadWasm(wasmUrl);
  const stored = new StoredDatabase(key, async () => sqlite, blockedTimeout);
  const reason = new ClosedError('The database was closed to be exported. Open it again.');
  return takeOver(key, reason, blockedTimeout, async () => {
    const record = await stored.find();
    if (!record) return null;
    const { storage } = await stored.open(record);
    try {
      return salvage(sqlite, storage);
    } finally {
      await storage.release();
    }
  });
}
