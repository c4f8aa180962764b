import { openDatabase, type StorageKind } from 'holdfast';
import { ANN } from '../notebook.js';
import { deviceSteps } from './device.js';
import { encryption, schema } from './schema.js';

export interface PageOptions {
  /** Left out, a stored database is found wherever it is. */
  readonly storage?: StorageKind;
  readonly auto?: boolean;
}

/** Opens Ann's database, puts its steps in `window.device`, and tells where it is stored. */
async function openDevice({ auto = false, ...options }: PageOptions): Promise<StorageKind> {
  // With no polling to speak of, only the stream can tell an idle device of a change.
  const sync = { url: '/sync', headers: ANN, auto, pollInterval: 3_600_000 };
  const db = await openDatabase({ name: 'app', user: 'ann', schema, encryption, sync, ...options });
  Object.assign(window, { device: deviceSteps(db) });
  return db.storage.kind;
}

export type OpenDevice = typeof openDevice;

Object.assign(window, { openDevice });
