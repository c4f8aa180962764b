import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { SchemaError, StorageError, SyncError } from '../../../src/data/errors.js';
import { loadSqlite } from '../../../src/tools/testing/load-sqlite.js';
import { createTestDevice } from '../../../src/tools/testing/test-device.js';
import { memoryFile } from '../../../worker/sqlite/memory-file.js';
import { stageBackup } from '../../../worker/storage/backup.js';
import { ANN, Note, schema } from '../../formats/notebook.js';
import { openNotebookServer } from '../../formats/notebook-server.js';
import { damaged, damages, scratched, scratches } from '../damage.js';
import type { FuzzTarget, Generated } from '../fuzz-target.js';

const BACKUP = gunzipSync(
  readFileSync(new URL('../../formats/fixtures/v1/device.sqlite.gz', import.meta.url)),
);
const REFUSALS = ['wrong_user', 'bad_request', 'server_outdated'];
const FOREVER =
  'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n';

const inputs = fc.oneof(
  fc.record({ scratches }),
  // These leave a file that SQLite finds sound, as another program's edit would.
  { arbitrary: fc.record({ cell: fc.nat(), damages }), weight: 4 },
  fc.record({
    sql: fc.constantFrom(
      `CREATE TRIGGER slow AFTER INSERT ON _hf_meta BEGIN ${FOREVER}; END`,
      `CREATE TRIGGER slow AFTER INSERT ON notes BEGIN ${FOREVER}; END`,
      `DROP TABLE _hf_meta; CREATE VIEW _hf_meta(key, value) AS SELECT 'client_id', (${FOREVER})`,
      'DROP TABLE _hf_outbox',
      'ALTER TABLE notes DROP COLUMN icon',
    ),
  }),
);

type Input = Generated<typeof inputs>;

/** A backup is refused with a typed error, or gives a database that reads, writes and syncs. */
export default async function start(): Promise<FuzzTarget<Input>> {
  const sqlite = await loadSqlite();

  function edited(input: Exclude<Input, { scratches: unknown }>): Uint8Array {
    const file = memoryFile(sqlite, BACKUP);
    const database = file.open();
    if ('sql' in input) database.exec(input.sql);
    else {
      const own =
        "SELECT name FROM sqlite_master WHERE type = 'table' AND name GLOB '_hf_[mos][euy][tn]*'";
      const cells = database
        .selectValues(own)
        .flatMap((table) =>
          database.selectObjects(`SELECT * FROM ${table}`).map((row) => ({ table, row })),
        )
        .flatMap(({ table, row }) =>
          Object.entries(row).map(([column, value]) => ({ table, column, value })),
        )
        .filter(({ value }) => typeof value === 'string' && /^[[{]/.test(value));
      const { table, column, value } = cells[input.cell % cells.length]!;
      const { json } = damaged({ json: JSON.parse(`${value}`) }, input.damages);
      const bind = [JSON.stringify(json) ?? '', value as string];
      database.exec(`UPDATE OR IGNORE ${table} SET ${column} = ? WHERE ${column} = ?`, { bind });
    }
    database.close();
    const bytes = file.snapshot();
    file.dispose();
    return bytes;
  }

  async function use(bytes: Uint8Array): Promise<void> {
    const [device, server] = [await createTestDevice(bytes), await openNotebookServer(':memory:')];
    const sync = { auto: false, headers: ANN, fetch: server.fetch };
    const db = await device.open({ schema, user: 'ann', sync });
    await db.sync.pendingIds(Note);
    for (const entry of await db.sync.rejected()) await entry.discard();
    await db.notes.create({ id: 'later', team: 'red', title: 'Later' });
    // A changed cursor or user is for the server to refuse, and the app hears of that.
    const refused = await db.sync.now().catch((error) => {
      if (error instanceof SyncError && REFUSALS.includes(error.code)) return true;
      throw error;
    });
    if (!refused) assert(await server.db.notes.findById('later'), 'A later write was lost');
    await db.close();
    await server.close();
    device.dispose();
  }

  return {
    runs: 60,
    inputs,
    async check(input) {
      const backup = 'scratches' in input ? scratched(BACKUP, input.scratches) : edited(input);
      const target = { sqlite, schema: schema.data, user: 'ann', call: 'call', onBusy() {} };
      const staged = await stageBackup(backup, target).catch((error) => {
        if (!(error instanceof StorageError || error instanceof SchemaError)) throw error;
      });
      if (staged) await use(staged.bytes);
    },
  };
}
