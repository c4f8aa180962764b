import type { FieldIssues } from '../../data/errors.js';
import type { ModelClass } from '../../orm/model/model-types.js';

/** A row as the IndexedDB database holds it. */
export type SourceRow = Record<string, unknown>;

/** What `map` gets besides the row. */
export interface MapContext {
  /** The row's primary key, which is not in the row if the store's keys are out of line. */
  readonly key: IDBValidKey;
  /** The id that the row with this key gets, for references that `references` cannot express. */
  idOf(store: string, key: IDBValidKey): Promise<string>;
}

/** How the rows of one object store become models. */
export interface StoreMapping {
  /** The model that the rows become. */
  readonly model: ModelClass;
  /**
   * Turns a row into the model's values, or into null to skip it. It may run more than once for a
   * row. Without it, the row's own properties are the values.
   */
  map?(row: SourceRow, context: MapContext): object | null | Promise<object | null>;
  /** Fields that hold a key of the source, each with the store that it points into. */
  readonly references?: Readonly<Record<string, string>>;
  /**
   * Chooses ids. By default a string key is kept, and any other gets a UUID that no other device
   * will produce, in the order of the keys. Pass `String` to keep numbers, if they are unique across all devices.
   */
  id?(key: IDBValidKey): string;
}

/** What `onProgress` is told after each batch. */
export interface ImportProgress {
  /** The store being read. */
  readonly store: string;
  /** Rows dealt with so far, in all stores, earlier runs included. */
  readonly done: number;
  /** Rows in all the stores that are being imported. */
  readonly total: number;
}

/** What `importDatabase` reads, and which models the rows become. */
export interface ImportOptions {
  /** The name of an IndexedDB database, or an instance of Dexie. It is only ever read. */
  readonly from: string | { readonly name: string; isOpen(): boolean };
  /** The stores to import, by name, each with a model or a full mapping. */
  readonly tables: Readonly<Record<string, ModelClass | StoreMapping>>;
  /** Rows in each transaction, and so in each mutation. Defaults to 200. */
  readonly batchSize?: number;
  /** Runs the models' observers, which an import does not do by default. */
  readonly observers?: boolean;
  /** Stops the import before its next batch. */
  readonly signal?: AbortSignal;
  /** Called after each batch has committed. */
  onProgress?(progress: ImportProgress): void;
}

/** A row that was not imported. The next run tries it again. */
export interface ImportFailure {
  readonly store: string;
  readonly key: IDBValidKey;
  /** The row as the source holds it. */
  readonly row: unknown;
  /** Why the row was refused. */
  readonly message: string;
  /** Messages by field, if it was validation that refused the row. */
  readonly issues: FieldIssues;
}

/** Where an import stands, earlier runs included. */
export interface ImportReport {
  /** Rows that became models. */
  readonly imported: number;
  /** Rows for which `map` returned null. */
  readonly skipped: number;
  /** Rows that could not be imported, each with the reason. */
  readonly failures: readonly ImportFailure[];
}
