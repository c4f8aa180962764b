import { LimitError, SchemaError } from '../../data/errors.js';
import { definitionOf } from '../../orm/scope/definition-of.js';
import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import { deriveScope, type Scope } from '../../orm/scope/scope.js';
import { ImportCheckpoints, keyText } from './checkpoints.js';
import type { ImportOptions, ImportReport, StoreMapping } from './import-types.js';
import { parentsFirst } from './parents-first.js';
import { RowMapper } from './row-mapper.js';
import { SourceDatabase } from './source-database.js';
import { StoreImport } from './store-import.js';

type Mappings = ReadonlyMap<string, StoreMapping>;

function refuse(message: string): never {
  throw new SchemaError('invalid_import', message);
}

function checkedMappings(
  scope: Scope,
  source: SourceDatabase,
  tables: ImportOptions['tables'],
): Mappings {
  const mappings = new Map<string, StoreMapping>();
  for (const [store, entry] of Object.entries(tables)) {
    const mapping = typeof entry === 'function' ? { model: entry } : entry;
    const { table, data } = definitionOf(scope.runtime.schema, mapping?.model);
    if (!source.stores.includes(store)) {
      refuse(`"${source.name}" has no store "${store}". It has: ${source.stores.join(', ')}.`);
    }
    for (const [field, target] of Object.entries(mapping.references ?? {})) {
      if (!data.columns.some(({ name }) => name === field)) {
        refuse(`"${table}" has no field "${field}". Name each reference by the model's field.`);
      }
      if (!Object.hasOwn(tables, target)) {
        refuse(`"${table}.${field}" points into "${target}". Add that store to "tables".`);
      }
    }
    mappings.set(store, mapping);
  }
  return mappings;
}

async function sum<T>(items: readonly T[], amount: (item: T) => Promise<number>): Promise<number> {
  return (await Promise.all(items.map(amount))).reduce((total, next) => total + next, 0);
}

/** Runs a batch, at half the size for as long as it is too large to sync. */
async function halvingUntilItFits<T>(
  size: number,
  batch: (size: number) => Promise<T>,
): Promise<T> {
  try {
    return await batch(size);
  } catch (error) {
    if (size > 1 && error instanceof LimitError)
      return halvingUntilItFits(Math.ceil(size / 2), batch);
    throw error;
  }
}

interface FailedRow {
  readonly from: StoreImport;
  readonly key: IDBValidKey;
}

/** The rows to try again, each after the failed rows that it refers to, so one pass mends a chain. */
async function failedRows(imports: readonly StoreImport[]): Promise<FailedRow[]> {
  const lists = imports.map(async (from) =>
    (await from.failedKeys()).map((key) => ({ from, key })),
  );
  const rows = (await Promise.all(lists)).flat();
  const linksOf = ({ from, key }: FailedRow) => from.links.get(keyText(key));
  const byId = new Map(rows.map((row) => [linksOf(row)?.own, row]));
  return parentsFirst(
    rows,
    (row) => linksOf(row)?.parents.flatMap((id) => byId.get(id) ?? []) ?? [],
  );
}

async function run(
  scope: Scope,
  source: SourceDatabase,
  options: ImportOptions,
): Promise<ImportReport> {
  const { batchSize = 200, signal } = options;
  const mappings = checkedMappings(scope, source, options.tables);
  const mapper = new RowMapper(
    source,
    mappings,
    await new ImportCheckpoints(scope, source.name).namespace(),
  );
  const stores = parentsFirst(mappings.keys(), (store) =>
    Object.values(mappings.get(store)?.references ?? {}),
  );
  const imports = stores.map((store) => new StoreImport(store, { scope, source, mapper }));
  const tally = (count: 'read' | 'imported' | 'skipped') =>
    sum(imports, async (one) => (await one.checkpoint())[count]);
  const total = await sum(imports, ({ store }) => source.count(store));

  for (const one of imports) {
    signal?.throwIfAborted();
    while (await halvingUntilItFits(batchSize, (size) => one.advance(size))) {
      const done = await tally('read');
      options.onProgress?.({ store: one.store, done, total: Math.max(done, total) });
      signal?.throwIfAborted();
    }
  }

  // A row may have failed for want of one that came later, or under an earlier run's mapping.
  for (let gained = true; gained; ) {
    gained = false;
    const failed = await failedRows(imports);
    for (const one of imports) one.failures.clear();
    for (let at = 0; at < failed.length; ) {
      signal?.throwIfAborted();
      await halvingUntilItFits(batchSize, async (size) => {
        const rows = failed.slice(at, at + size);
        const { from } = rows[0] as FailedRow;
        const end = rows.findIndex((row) => row.from !== from);
        const keys = rows.slice(0, end < 0 ? size : end).map(({ key }) => key);
        if (await from.retry(keys)) gained = true;
        at += keys.length;
      });
    }
  }

  return {
    imported: await tally('imported'),
    skipped: await tally('skipped'),
    failures: imports.flatMap((one) => [...one.failures.values()]),
  };
}

/**
 * Copies an existing Dexie or IndexedDB database into models. Called again, it goes on where it
 * stopped and tries the failed rows once more. No row is imported twice, and the source is only
 * read.
 *
 * @example
 * const report = await importDatabase(db, {
 *   from: 'todo-app',
 *   tables: { lists: Project, todos: { model: Task, references: { project_id: 'lists' } } },
 * });
 */
export async function importDatabase(db: Scoped, options: ImportOptions): Promise<ImportReport> {
  const { from, tables, batchSize = 1 } = options ?? {};
  if (!from || !tables) refuse('An import needs "from" and "tables".');
  if (typeof from !== 'string' && typeof from.isOpen !== 'function') {
    refuse('"from" is the name of a database, or a Dexie instance.');
  }
  if (!Number.isSafeInteger(batchSize) || batchSize < 1) {
    refuse('"batchSize" is a whole number of rows, at least 1.');
  }
  const scope = deriveScope(scopeOf(db), { quiet: !options.observers });
  const source = await SourceDatabase.open(from);
  try {
    return await run(scope, source, options);
  } finally {
    source.close();
  }
}
