import type { StorageKind, WorkerSettings } from '../../src/data/calls/worker-calls.js';
import { SchemaError, StorageError } from '../../src/data/errors.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { databaseKey } from '../storage/stored-database.js';

const STORAGES = ['auto', 'opfs', 'indexeddb', 'memory'];

/** A page's options, checked and with their defaults. */
export interface Settings extends WorkerSettings {
  readonly key: string;
  readonly storage: StorageKind | 'auto';
  readonly idleTimeout: number;
  readonly blockedTimeout: number;
}

export type TabSettings = Settings & { readonly schema: SchemaData };

/** Checks the options that a page gives its worker, and fills in the defaults. */
export function checkSettings(given: WorkerSettings): Settings {
  const { name, user, storage = 'auto', idleTimeout = 5000, blockedTimeout = 15_000 } = given;
  demand(isText(name), 'name', 'a string that is not empty');
  demand(user === null || isText(user), 'user', 'null, an id that is not empty, or { id }');
  demand(STORAGES.includes(storage), 'storage', `one of ${STORAGES.join(', ')}`);
  for (const [option, value] of Object.entries({ idleTimeout, blockedTimeout })) {
    demand(typeof value === 'number' && value > 0, option, 'a positive number of milliseconds');
  }
  if (storage !== 'memory' && !isSecureContext) {
    throw new StorageError(
      'insecure_context',
      `Storing a database needs a secure context, and ${location.origin} is not one. Serve the ` +
        'page over HTTPS or from localhost.',
    );
  }
  if (storage !== 'memory' && !navigator.locks) {
    throw new StorageError('storage_unavailable', 'This browser has no Web Locks. Update it.');
  }
  return { ...given, key: databaseKey(name, user), storage, idleTimeout, blockedTimeout };
}

function isText(value: unknown): boolean {
  return typeof value === 'string' && value !== '';
}

function demand(met: boolean, option: string, expected: string): void {
  if (!met) throw new SchemaError('invalid_option', `The option "${option}" must be ${expected}.`);
}
