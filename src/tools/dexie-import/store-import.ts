import { messageOf } from '../../data/error-data.js';
import { ClosedError, StorageError, TransactionError, ValidationError } from '../../data/errors.js';
import type { Scope } from '../../orm/scope/scope.js';
import { runInTransaction } from '../../orm/scope/transaction.js';
import { type Checkpoint, ImportCheckpoints, keyText } from './checkpoints.js';
import type { ImportFailure } from './import-types.js';
import type { RowMapper } from './row-mapper.js';
import type { SourceDatabase, SourceEntry } from './source-database.js';
import { writeRows } from './write-rows.js';

type Values = Record<string, unknown>;

/** A row on its way: its values, null if it is skipped, or what `map` threw. */
type MappedEntry = SourceEntry & ({ values: Values | null } | { error: unknown });

/** A fault of a database stops the import. Anything else is the fault of one row. */
function rethrowIfFatal(error: unknown): void {
  if ([StorageError, ClosedError, TransactionError].some((Class) => error instanceof Class)) {
    throw error;
  }
}

/** Imports one object store. Each batch commits together with its checkpoint. */
export class StoreImport {
  /** The failures seen in this run, by encoded key. */
  readonly failures = new Map<string, ImportFailure>();
  /** For those failures, the row's own `table/id` and those of the rows that it refers to. */
  readonly links = new Map<string, { readonly own: string; readonly parents: string[] }>();
  readonly #scope: Scope;
  readonly #source: SourceDatabase;
  readonly #mapper: RowMapper;

  constructor(
    readonly store: string,
    parts: { scope: Scope; source: SourceDatabase; mapper: RowMapper },
  ) {
    this.#scope = parts.scope;
    this.#source = parts.source;
    this.#mapper = parts.mapper;
  }

  checkpoint(): Promise<Checkpoint> {
    return new ImportCheckpoints(this.#scope, this.#source.name).checkpoint(this.store);
  }

  failedKeys(): Promise<IDBValidKey[]> {
    return new ImportCheckpoints(this.#scope, this.#source.name).failedKeys(this.store);
  }

  /** Imports the next rows. Resolves to false once there are none. */
  async advance(batchSize: number): Promise<boolean> {
    const from = await this.checkpoint();
    const entries = await this.#source.page(this.store, from.after, batchSize);
    const last = entries.at(-1);
    if (!last) return false;
    const batch = await this.#prepare(entries);
    await this.#transaction(async (tx, checkpoints, stored) => {
      // Another tab has imported these rows meanwhile.
      if (stored.read !== from.read) return stored;
      const counts = await this.#write(tx, checkpoints, batch, stored);
      return { ...counts, after: last.key, read: stored.read + entries.length };
    });
    return true;
  }

  /** Tries failed rows again. Resolves to whether any was imported. */
  async retry(keys: readonly IDBValidKey[]): Promise<boolean> {
    const batch = await this.#prepare(await this.#source.get(this.store, keys));
    let gained = false;
    await this.#transaction(async (tx, checkpoints, stored) => {
      const mine: MappedEntry[] = [];
      for (const entry of batch) {
        this.failures.delete(keyText(entry.key));
        if (await checkpoints.removeFailure(this.store, entry.key)) mine.push(entry);
      }
      const counts = await this.#write(tx, checkpoints, mine, stored);
      gained = counts.imported > stored.imported;
      return counts;
    });
    return gained;
  }

  /** The app's `map` runs before the transaction, where it is free to be slow or to use `db`. */
  async #prepare(entries: readonly SourceEntry[]): Promise<MappedEntry[]> {
    const batch: MappedEntry[] = [];
    for (const entry of entries) {
      try {
        batch.push({ ...entry, values: await this.#mapper.values(this.store, entry) });
      } catch (error) {
        rethrowIfFatal(error);
        batch.push({ ...entry, error });
      }
    }
    return batch;
  }

  #transaction(
    work: (tx: Scope, checkpoints: ImportCheckpoints, stored: Checkpoint) => Promise<Checkpoint>,
  ) {
    return runInTransaction(this.#scope, async (tx) => {
      const checkpoints = new ImportCheckpoints(tx, this.#source.name);
      const next = await work(tx, checkpoints, await checkpoints.checkpoint(this.store));
      await checkpoints.saveCheckpoint(this.store, next);
    });
  }

  async #write(
    tx: Scope,
    checkpoints: ImportCheckpoints,
    batch: readonly MappedEntry[],
    stored: Checkpoint,
  ) {
    const { store } = this;
    const counts = { ...stored };
    const write = (rows: Values[]) => writeRows(tx, this.#mapper.modelOf(store), rows);
    const rows = batch.flatMap((entry) =>
      'error' in entry || !entry.values ? [] : [entry.values],
    );
    // Row by row only to find the culprits, or where a second attempt would run observers twice.
    const written = tx.quiet && (await write(rows).then(() => true, rethrowIfFatal));
    for (const entry of batch) {
      try {
        if ('error' in entry) throw entry.error;
        if (entry.values && !written) await write([entry.values]);
        counts[entry.values ? 'imported' : 'skipped']++;
      } catch (error) {
        rethrowIfFatal(error);
        const { key, row } = entry;
        const issues = error instanceof ValidationError ? error.issues : {};
        const failure = { store, key, row, message: messageOf(error), issues };
        this.failures.set(keyText(key), failure);
        if ('values' in entry && entry.values) this.#noteLinks(key, entry.values);
        await checkpoints.addFailure(store, key);
      }
    }
    return counts;
  }

  #noteLinks(key: IDBValidKey, values: Values): void {
    const { table, data } = this.#mapper.modelOf(this.store).$definition;
    const parents = data.columns.flatMap(({ name, references }) =>
      references ? `${references.table}/${values[name]}` : [],
    );
    this.links.set(keyText(key), { own: `${table}/${values.id}`, parents });
  }
}
