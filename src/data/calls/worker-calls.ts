import type { ErrorData } from '../error-data.js';
import type { SchemaData } from '../schema-data.js';
import type { EngineCalls, EngineNotice } from './engine-calls.js';

/**
 * The version of the calls and of the messages that carry them, between a page and its worker and
 * between tabs. Raise it when a release changes either.
 */
export const CALLS_PROTOCOL = 1;

/** Where a database's bytes are kept. */
export type StorageKind = 'opfs' | 'indexeddb' | 'memory';

/** Sizes are in bytes. `usage` and `quota` are the whole site's, and 0 if the browser hides them. */
export interface StorageEstimate {
  readonly size: number;
  readonly usage: number;
  readonly quota: number;
  /** Whether the browser has promised not to evict the site's data. */
  readonly persisted: boolean;
}

/** What a page learns on opening, and gives to its next worker to carry on as the same peer. */
export interface Opened {
  readonly kind: StorageKind;
  readonly peer: string;
  /** Differs between a database and one that is made under its name after it was removed. */
  readonly instance: string;
}

/** A page's options, not yet checked. Without a schema, the worker opens nothing. */
export interface WorkerSettings {
  readonly name: string;
  readonly user: string | null;
  readonly wasmUrl: string;
  readonly schema?: SchemaData | undefined;
  readonly storage?: StorageKind | 'auto' | undefined;
  readonly idleTimeout?: number | undefined;
  readonly blockedTimeout?: number | undefined;
  readonly opened?: Opened | undefined;
}

/** The calls that the leader answers besides the engine's, in the form of `DataCalls`. */
export interface StorageCalls {
  'storage.open'(call: null): Opened;
  'storage.estimate'(call: null): StorageEstimate;
  'storage.tabs'(call: null): { readonly leader: boolean; readonly count: number };
  'storage.check'(call: null): { readonly ok: boolean; readonly problems: readonly string[] };
  'storage.backup'(call: null): Uint8Array<ArrayBuffer>;
  'storage.restore'(call: { readonly backup: unknown; readonly force: boolean }): null;
  'storage.logout'(call: { readonly force: boolean }): null;
  'storage.close'(call: null): null;
}

/** The calls to a worker that has opened nothing. */
export interface MaintenanceCalls {
  'database.delete'(call: null): null;
  'database.export'(call: null): Uint8Array<ArrayBuffer> | null;
}

/** What a page can ask of its worker. */
export type WorkerCalls = EngineCalls & StorageCalls & MaintenanceCalls;

/** One call. Its numbers are those of the engine's `Caller`. */
export type WorkerCall = readonly [
  request: number,
  settledBelow: number,
  name: keyof WorkerCalls,
  argument: unknown,
];

/** Comlink would drop an error's class and fields, so a failure travels as a value. */
export interface Outcome {
  readonly result?: unknown;
  readonly error?: ErrorData;
}

/** What a worker exposes through Comlink. */
export interface WorkerApi {
  start(settings: WorkerSettings, visible: boolean): void;
  run(call: WorkerCall): Promise<Outcome>;
  setVisible(visible: boolean): void;
}

/** What a worker posts unasked. */
export type WorkerEvent =
  | { readonly event: 'ready'; readonly protocol: number }
  | { readonly event: 'notice'; readonly notice: EngineNotice }
  /** This worker is of no more use. The page may start another. */
  | { readonly event: 'failed'; readonly error: ErrorData }
  /** The database is closed to this page for good. The notice makes live queries find that out. */
  | { readonly event: 'ended'; readonly error: ErrorData; readonly notice: EngineNotice };
