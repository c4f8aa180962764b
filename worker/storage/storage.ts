import type { StorageKind } from '../../src/data/calls/worker-calls.js';
import type { DatabaseFile } from '../engine/engine-contract.js';

/** One database's bytes, held by one worker until it releases them. */
export interface Storage extends DatabaseFile {
  readonly kind: StorageKind;
  /** Whether no database had been stored here when it was acquired. */
  readonly wasEmpty: boolean;
  /** The bytes of the main file, unchecked. No connection may be open. */
  read(): Uint8Array<ArrayBuffer>;
  /** Stores another file, wholly or not at all. No connection may be open; release it next. */
  replace(bytes: Uint8Array): Promise<void>;
  /** False once the browser has removed it. */
  stillStored(): Promise<boolean>;
  release(): Promise<void>;
}
