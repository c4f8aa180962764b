import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { StorageKind } from 'holdfast';
import type { BrowserStorage } from './browser-storage.js';
import type { StoredFiles, StoreKind } from './server-host.js';

/** A browser's storage, and the store of the server that it syncs with. */
export interface Deployment {
  readonly storage: StorageKind;
  readonly store: StoreKind;
}

/** Between them, these have every storage and every store. */
export const DEPLOYMENTS: readonly Deployment[] = [
  { storage: 'opfs', store: 'postgres' },
  { storage: 'indexeddb', store: 'durable-object' },
  { storage: 'opfs', store: 'sqlite' },
];

/** What both sides of a deployment held at one moment. */
interface Snapshot {
  readonly browser: BrowserStorage;
  readonly server: StoredFiles;
}

export function fixtureOf(version: string, { storage, store }: Deployment): URL {
  return new URL(`fixtures/${version}/${storage}-and-${store}.json.gz`, import.meta.url);
}

export function writeSnapshot(file: URL, snapshot: Snapshot): void {
  writeFileSync(file, gzipSync(JSON.stringify(snapshot), { level: 9 }), { flag: 'wx' });
}

export function readSnapshot(file: URL): Snapshot {
  return JSON.parse(`${gunzipSync(readFileSync(file))}`);
}
