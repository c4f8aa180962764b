import { v7 } from 'uuid';
import { SchemaError } from '../../data/errors.js';
import { IMPORTS_TABLE } from '../../data/internal-tables.js';
import type { Condition } from '../../data/query-tree.js';
import type { Scope } from '../../orm/scope/scope.js';
import { equals } from '../../services/queue/job-rows.js';
import { decodePayload, encodePayload } from '../../services/queue/payload.js';

const FORMAT = 1;

/** How far the import of one store has come. */
export interface Checkpoint {
  /** The last key read. */
  readonly after: IDBValidKey | null;
  readonly read: number;
  readonly imported: number;
  readonly skipped: number;
}

/** The same key, with its binary parts in the one form that a payload can hold. */
function portableKey(key: IDBValidKey): IDBValidKey {
  if (Array.isArray(key)) return key.map(portableKey);
  return key instanceof ArrayBuffer ? new Uint8Array(key) : key;
}

/** An IndexedDB key as text, equal for equal keys. Ids derive from it, so it must never change. */
export function keyText(key: IDBValidKey): string {
  return encodePayload(portableKey(key));
}

/**
 * Stores how far the import of one database has come, and which rows failed. It writes to the
 * target database, so that a checkpoint commits together with the rows that it counts.
 */
export class ImportCheckpoints {
  readonly #scope: Scope;
  readonly #source: string;

  constructor(scope: Scope, source: string) {
    this.#scope = scope;
    this.#source = source;
  }

  /** A UUID, made once, from which this device derives its ids. */
  async namespace(): Promise<string> {
    const list = this.#list('namespace');
    await this.#put(list, list, v7(), []);
    const [stored] = await this.#read<string>(equals('id', list));
    return stored as string;
  }

  async checkpoint(store: string): Promise<Checkpoint> {
    const [stored] = await this.#read<Checkpoint>(equals('id', this.#list('checkpoint', store)));
    return stored ?? { after: null, read: 0, imported: 0, skipped: 0 };
  }

  async saveCheckpoint(store: string, checkpoint: Checkpoint): Promise<void> {
    const list = this.#list('checkpoint', store);
    const after = checkpoint.after === null ? null : portableKey(checkpoint.after);
    await this.#put(list, list, { ...checkpoint, after }, ['data']);
  }

  async failedKeys(store: string): Promise<IDBValidKey[]> {
    const keys = await this.#read<IDBValidKey>(equals('list', this.#list('failed', store)));
    return keys.sort((a, b) => indexedDB.cmp(a, b));
  }

  async addFailure(store: string, key: IDBValidKey): Promise<void> {
    await this.#put(this.#list('failed', store), this.#failure(store, key), portableKey(key), []);
  }

  /** Resolves to false if the failure was no longer listed. */
  async removeFailure(store: string, key: IDBValidKey): Promise<boolean> {
    const where = equals('id', this.#failure(store, key));
    const { session } = this.#scope;
    return (await session.write({ kind: 'delete', table: IMPORTS_TABLE, where })).count > 0;
  }

  #list(...parts: string[]): string {
    return JSON.stringify([this.#source, ...parts]);
  }

  #failure(store: string, key: IDBValidKey): string {
    return this.#list('failed', store, keyText(key));
  }

  async #put(list: string, id: string, data: unknown, update: string[]): Promise<void> {
    await this.#scope.session.write({
      kind: 'insert',
      table: IMPORTS_TABLE,
      columns: ['id', 'format', 'list', 'data'],
      rows: [[id, FORMAT, list, encodePayload(data)]],
      onConflict: { keys: ['id'], update },
    });
  }

  async #read<T>(where: Condition): Promise<T[]> {
    const rows = await this.#scope.session.select({ table: IMPORTS_TABLE, where });
    if (rows.some(([, format]) => Number(format) > FORMAT)) {
      throw new SchemaError('newer_format', 'A newer Holdfast began this import. Update to go on.');
    }
    return Promise.all(rows.map((row) => decodePayload(this.#scope, String(row[3])) as Promise<T>));
  }
}
