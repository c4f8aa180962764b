import { SchemaError } from '../../data/errors.js';
import type { SyncLedger } from './sync-ledger.js';

/** The layout of the tables below. */
const FORMAT = 2;

function definitions(postgres: boolean): string[] {
  const text = postgres ? 'text COLLATE "C" NOT NULL' : 'TEXT NOT NULL';
  const integer = postgres ? 'bigint NOT NULL' : 'INTEGER NOT NULL';
  const table = (name: string, columns: string, key: string) =>
    `CREATE TABLE IF NOT EXISTS _hf_sync_${name} (${columns}, PRIMARY KEY (${key}))` +
    (postgres ? '' : ' WITHOUT ROWID');
  return [
    table('meta', `name ${text}, content ${text}`, 'name'),
    // `head` is the last position given out. A cursor below `horizon` has missed a tombstone.
    table('channels', `name ${text}, head ${integer}, token ${text}, horizon ${integer}`, 'name'),
    // Every head that a cursor may stand at, with the random token that tells two histories apart.
    table(
      'commits',
      `channel ${text}, head ${integer}, token ${text}, made_at ${integer}`,
      'channel, head',
    ),
    // A row's place in a channel, at the position of its last change. Size 0 makes it a tombstone.
    table(
      'entries',
      `tbl ${text}, id ${text}, channel ${text}, pos ${integer}, size ${integer}`,
      'tbl, id, channel',
    ),
    'CREATE INDEX IF NOT EXISTS _hf_sync_entries_order ON _hf_sync_entries (channel, pos)',
    `CREATE INDEX IF NOT EXISTS _hf_sync_entries_tombstones ON _hf_sync_entries (channel, pos)
      WHERE size = 0`,
    // `failures` counts the times that app code threw on the mutation after `last_seq`.
    table(
      'clients',
      `id ${text}, owner ${text}, last_seq ${integer}, ack ${integer}, last_outcome ${integer},
        failures ${integer}`,
      'id',
    ),
    table(
      'outcomes',
      `client ${text}, seq ${integer}, outcome ${text}, made_at ${integer}`,
      'client, seq',
    ),
    // The rows that a rejected mutation would have created.
    table(
      'unborn',
      `client ${text}, seq ${integer}, tbl ${text}, id ${text}`,
      'client, seq, tbl, id',
    ),
    'CREATE INDEX IF NOT EXISTS _hf_sync_unborn_ids ON _hf_sync_unborn (client, id)',
    // The numbers that each opening of a client's database took, to tell copies of it apart.
    table(
      'runs',
      `client ${text}, run ${text}, first_seq ${integer}, last_seq ${integer}`,
      'client, run',
    ),
  ];
}

/** Reads one of the ledger's named values, such as the time of the last pruning. */
export async function readMeta(ledger: SyncLedger, name: string): Promise<string | undefined> {
  const [row] = await ledger.run('SELECT content FROM _hf_sync_meta WHERE name = ?', name);
  return row?.[0] as string | undefined;
}

/** Sets one of the ledger's named values. */
export async function writeMeta(ledger: SyncLedger, name: string, content: string): Promise<void> {
  await ledger.run(
    `INSERT INTO _hf_sync_meta (name, content) VALUES (?, ?)
      ON CONFLICT (name) DO UPDATE SET content = excluded.content`,
    name,
    content,
  );
}

/** Creates the bookkeeping tables and indexes that are missing, which also upgrades format 1. */
export async function createTables(ledger: SyncLedger): Promise<void> {
  const [meta = '', ...others] = definitions(ledger.postgres);
  await ledger.run(meta);
  const format = Number((await readMeta(ledger, 'format')) ?? 0);
  if (format > FORMAT) {
    throw new SchemaError(
      'sync_format',
      'A newer Holdfast has written the sync tables of this database. Upgrade the package.',
    );
  }
  // Even a CREATE INDEX that has nothing to do would wait for the other nodes' writers.
  if (format === FORMAT) return;
  for (const sql of others) await ledger.run(sql);
  await writeMeta(ledger, 'format', String(FORMAT));
}
