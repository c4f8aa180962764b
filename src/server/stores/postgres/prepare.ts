import { SchemaError, StorageError, TransactionError } from '../../../data/errors.js';
import type { Cell, Row, SchemaData } from '../../../data/schema-data.js';
import { moveIds } from '../../../sql/migration/move-ids.js';
import { migrationFailed, planMigration, type Upgrade } from '../../../sql/migration/plan.js';
import { rewriteTableName } from '../../../sql/migration/rewrite.js';
import { cellSql, textLiteral } from '../../../sql/postgres/cells.js';
import { createIndexes, searchIndexName } from '../../../sql/postgres/ddl.js';
import { deleteRuleStatements } from '../../../sql/postgres/delete-rules.js';
import { OUTDATED_STATE } from '../../../sql/postgres/errors.js';
import { migrationStatements } from '../../../sql/postgres/migrate.js';
import { searchFunctions } from '../../../sql/postgres/search.js';
import { foldingFunctions } from '../../../sql/postgres/text-folding.js';
import { touchTriggers } from '../../../sql/postgres/touches.js';
import { quoteName } from '../../../sql/quote.js';
import { captureStatements, LISTENER_SETTING } from './capture.js';
import { BEGIN_WRITE } from './connection-pool.js';
import type { PooledConnection } from './pooled-connection.js';
import { lockCommand } from './session.js';

/** The layout of `_hf_store`, `_hf_changes`, the functions and the triggers. */
const FORMAT = 2;
const OLDEST_SERVER = 14;

type Run = (sql: string, ...bindings: Cell[]) => Promise<Row[]>;

/** Where a node's tables are: the PostgreSQL schema that holds them, and the path that led there. */
interface Location {
  readonly namespace: string;
  readonly searchPath: string;
}

/** Brings the database to the schema. */
export async function preparePostgres(
  connection: PooledConnection,
  schema: SchemaData,
): Promise<Location> {
  const run: Run = async (sql, ...bindings) =>
    (await connection.run([{ sql, bindings, once: {} }]))[0]?.rows as Row[];
  try {
    connection.begin(BEGIN_WRITE);
    const { namespace, searchPath } = await checkServer(run);
    await connection.run([lockCommand('_hf_migrate')]);
    const { format, stored } = await readStore(run);
    const upgrade = planMigration(stored, schema);
    if (stored && format === 1) await upgradeFromFormat1(run, stored, namespace);
    if (upgrade && !stored) await install(run, namespace);
    if (upgrade) await migrate(run, upgrade, namespace);
    await run('COMMIT');
    return { namespace, searchPath };
  } catch (error) {
    await run('ROLLBACK').catch((failure) => connection.break(failure));
    throw error;
  }
}

async function checkServer(run: Run): Promise<Location> {
  const [[namespace, encoding, version, searchPath] = []] = await run(
    "SELECT current_schema(), current_setting('server_encoding'), current_setting('server_version_num'), current_setting('search_path')",
  );
  const unfit = (problem: string) => new StorageError('storage_unsupported', problem);
  if (Number(version) < OLDEST_SERVER * 10_000) {
    throw unfit(`Holdfast needs PostgreSQL ${OLDEST_SERVER} or later. Upgrade the server.`);
  }
  if (encoding !== 'UTF8') {
    throw unfit(`The database's encoding is ${encoding}. Create one with ENCODING 'UTF8'.`);
  }
  if (typeof namespace !== 'string') {
    throw unfit("No schema on the connection's search_path exists. Create it first.");
  }
  return { namespace, searchPath: String(searchPath) };
}

async function readStore(run: Run): Promise<{ format: number; stored: SchemaData | null }> {
  const found = await run(
    "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = '_hf_store'",
  );
  if (found.length === 0) return { format: FORMAT, stored: null };
  const [[format, text] = []] = await run('SELECT format, definition FROM _hf_store');
  if (format === 1 || format === FORMAT) return { format, stored: JSON.parse(text as string) };
  throw new SchemaError(
    'store_format',
    'A newer Holdfast has written this database, or _hf_store was changed. Upgrade the package.',
  );
}

/** Format 1 folded text in another way, so its search indexes are built again. */
async function upgradeFromFormat1(run: Run, stored: SchemaData, namespace: string): Promise<void> {
  // This waits for the other nodes' transactions, and holds new ones back.
  await run('LOCK TABLE _hf_store');
  for (const sql of [...foldingFunctions(namespace), ...searchFunctions(namespace)]) await run(sql);
  for (const table of stored.tables) {
    const create = createIndexes(table).get(searchIndexName(table));
    if (!create) continue;
    await run(`DROP INDEX IF EXISTS ${quoteName(searchIndexName(table))}`);
    await run(create);
  }
  await run('UPDATE _hf_store SET format = $1', FORMAT);
}

async function install(run: Run, namespace: string): Promise<void> {
  const outdated = 'A node with a newer schema has migrated the database. Replace this node.';
  // Reading the version also holds a lock until the commit, which a migration waits for.
  const enter = `BEGIN
    IF NOT EXISTS (SELECT FROM _hf_store WHERE version = expected) THEN
      RAISE USING ERRCODE = '${OUTDATED_STATE}', MESSAGE = '${outdated}';
    END IF;
    RETURN set_config('${LISTENER_SETTING}', ${textLiteral(namespace)}, true); END`;
  for (const sql of [
    'CREATE TABLE _hf_store (format integer NOT NULL, version bigint PRIMARY KEY, definition text NOT NULL)',
    `CREATE TABLE _hf_changes (n bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
      tbl text, ids json NOT NULL, fields json)`,
    `CREATE FUNCTION _hf_enter(expected bigint) RETURNS text LANGUAGE plpgsql AS ${textLiteral(enter)}`,
    ...foldingFunctions(namespace),
    ...searchFunctions(namespace),
  ]) {
    await run(sql);
  }
}

async function migrate(run: Run, upgrade: Upgrade, namespace: string): Promise<void> {
  const { from, to } = upgrade;
  // This waits for the other nodes' transactions. Unlike a delete, it also hides the old version
  // from a snapshot that was taken meanwhile, and which would see rewritten tables as empty.
  await run('TRUNCATE _hf_store');
  const functions = await run(
    `SELECT proname FROM pg_proc JOIN pg_namespace AS n ON n.oid = pronamespace
      WHERE nspname = current_schema() AND proname ~ '^_hf_(capture|delete|touch)_'`,
  );
  try {
    for (const sql of [
      ...functions.map(([name]) => `DROP FUNCTION ${quoteName(String(name))}() CASCADE`),
      ...migrationStatements(upgrade),
    ]) {
      await run(sql);
    }
    // No trigger hears of this. The ledger places every row again after a migration with steps.
    const script = moveIds(upgrade, { cellSql, textLiteral });
    for (let step = script.next(); !step.done; ) step = script.next(await run(step.value));
    for (const sql of [
      ...deleteRuleStatements(to, namespace),
      ...touchTriggers(to, namespace),
      ...to.tables.flatMap((table) => captureStatements(table, namespace)),
    ]) {
      await run(sql);
    }
  } catch (error) {
    const passing = error instanceof StorageError || error instanceof TransactionError;
    throw passing ? error : migrationFailed(upgrade, error as Error);
  }
  await run('INSERT INTO _hf_store VALUES ($1, $2, $3)', FORMAT, to.version, JSON.stringify(to));
  // What other tools wrote while no node ran is still in the log, under the old names.
  const names = from.tables.map(({ name }) => [name, rewriteTableName(name, upgrade)]);
  await run(
    'UPDATE _hf_changes SET tbl = $1::json ->> tbl, fields = NULL',
    JSON.stringify(Object.fromEntries(names)),
  );
}
