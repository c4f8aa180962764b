import { rewriteOperations } from '../../src/sql/migration/rewrite.js';
import type { SqliteAccess } from '../../src/sql/sqlite/access.js';
import { sqliteConverter } from '../../src/sql/sqlite/convert.js';
import type { LoggedOperation } from '../../src/sync/operations/logged-operation.js';
import type { Upgrade } from './engine-contract.js';
import { mutationText } from './size-limits.js';

/**
 * A commit that changes synced tables adds one row here, in the same transaction. `operations` is
 * the JSON text of its {@link LoggedOperation}s, and `client_id` the `client_id` of `_hf_meta` at
 * the time. `seq` is never used twice. `run` names the opening of the file that made the row.
 */
const OUTBOX_TABLE = `CREATE TABLE IF NOT EXISTS _hf_outbox (
  seq INTEGER PRIMARY KEY,
  client_id TEXT NOT NULL,
  schema_version INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  operations TEXT NOT NULL,
  run TEXT NOT NULL
)`;

const RETIRED = `coalesce((SELECT CAST(value AS INTEGER) FROM _hf_meta WHERE key = 'retired_seq'), 0)`;

/**
 * AUTOINCREMENT would write one more page in every commit. This notes the highest `seq` only when
 * its entry goes.
 */
const RETIRE_TRIGGER = `CREATE TRIGGER IF NOT EXISTS _hf_outbox_retire AFTER DELETE ON _hf_outbox
  WHEN NOT EXISTS (SELECT 1 FROM _hf_outbox WHERE seq > old.seq)
  BEGIN INSERT OR REPLACE INTO _hf_meta VALUES ('retired_seq', max(old.seq, ${RETIRED})); END`;

const APPEND = `INSERT INTO _hf_outbox (seq, client_id, schema_version, created_at, operations, run)
  VALUES (max(coalesce((SELECT max(seq) FROM _hf_outbox), 0), ${RETIRED}) + 1,
    (SELECT value FROM _hf_meta WHERE key = 'client_id'), ?, ?, ?, ?)`;

export function createOutbox(sql: SqliteAccess): void {
  sql.run(OUTBOX_TABLE);
  sql.run(RETIRE_TRIGGER);
}

/** Adds one mutation, in the transaction that made it. */
export function appendToOutbox(
  sql: SqliteAccess,
  schemaVersion: number,
  operations: readonly LoggedOperation[],
  run: string,
): void {
  sql.run(APPEND, [schemaVersion, Date.now(), mutationText(operations), run]);
}

/**
 * Gives the waiting mutations the new schema's shape. One that is left with no operation stays,
 * because it may have been pushed and its answer is still to come. Writes to a model that no longer
 * syncs leave the outbox, and stay in their table.
 */
export function upgradeOutbox(sql: SqliteAccess, upgrade: Upgrade): void {
  const convert = sqliteConverter(sql);
  const synced = ({ table }: LoggedOperation) =>
    upgrade.to.tables.some(({ name, sync }) => name === table && sync);
  for (const [seq = null] of sql.all('SELECT seq FROM _hf_outbox')) {
    const text = sql.all('SELECT operations FROM _hf_outbox WHERE seq = ?', [seq])[0]?.[0];
    const operations: LoggedOperation[] = JSON.parse(text as string);
    sql.run('UPDATE _hf_outbox SET schema_version = ?, operations = ? WHERE seq = ?', [
      upgrade.to.version,
      JSON.stringify(rewriteOperations(operations, upgrade, convert).filter(synced)),
      seq,
    ]);
  }
}
