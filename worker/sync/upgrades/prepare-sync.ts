import { SchemaError } from '../../../src/data/errors.js';
import type { LocalSql, Upgrade } from '../../engine/engine-contract.js';
import { upgradeSync } from './upgrade-sync.js';

/** The version of the tables below, and of the `sync_*` keys in `_hf_meta`. */
const FORMAT = 1;

const TABLES = [
  // The rows that each mutation of the outbox touches, until the server's copy includes it.
  `CREATE TABLE _hf_sync_touched (
    tbl TEXT NOT NULL, id TEXT NOT NULL, seq INTEGER NOT NULL, PRIMARY KEY (tbl, id, seq)
  ) WITHOUT ROWID`,
  'CREATE INDEX _hf_sync_touched_seq ON _hf_sync_touched (seq)',
  // The server's copy of a row that is shown differently: JSON cells, or null where it has none.
  `CREATE TABLE _hf_sync_base (
    tbl TEXT NOT NULL, id TEXT NOT NULL, cells TEXT NOT NULL, displaced INTEGER NOT NULL,
    PRIMARY KEY (tbl, id)
  )`,
  'CREATE INDEX _hf_sync_base_displaced ON _hf_sync_base (tbl) WHERE displaced',
  // Each pulled row points to a `holding`: the set of channels that it came in. A set is stale
  // while a fresh snapshot has yet to name its rows.
  `CREATE TABLE _hf_sync_held (
    tbl TEXT NOT NULL, id TEXT NOT NULL, holding INTEGER NOT NULL, PRIMARY KEY (tbl, id)
  ) WITHOUT ROWID`,
  `CREATE TABLE _hf_sync_holdings (
    holding INTEGER PRIMARY KEY, channels TEXT NOT NULL, stale INTEGER NOT NULL DEFAULT 0
  )`,
  'CREATE INDEX _hf_sync_holdings_channels ON _hf_sync_holdings (channels, stale)',
  `CREATE TABLE _hf_sync_rejected (
    id INTEGER PRIMARY KEY AUTOINCREMENT, rejected_at INTEGER NOT NULL, reason TEXT NOT NULL,
    operations TEXT NOT NULL
  )`,
];

/** Creates sync's own tables, or brings what they hold in line with a new schema. */
export function prepareSync(sql: LocalSql, upgrade: Upgrade | null): void {
  const stored = sql.getMeta('sync_format');
  if (stored === null) {
    for (const statement of TABLES) sql.run(statement);
    sql.setMeta('sync_format', String(FORMAT));
  } else if (Number(stored) > FORMAT) {
    throw new SchemaError(
      'sync_format',
      'This database was last synced by a newer version of Holdfast. Update the app to open it.',
    );
  } else if (upgrade) {
    upgradeSync(sql, upgrade);
  }
}
