import initSqlite, { type Database } from '@sqlite.org/sqlite-wasm';
import { expect, it, onTestFinished } from 'vitest';
import type { VfsInstaller } from '../../worker/sqlite/wasm-api.js';
import { gatherWrites } from '../../worker/storage/gather-writes.js';

// A module of its own, because gathering changes the methods of its whole VFS.
Object.assign(globalThis, { sqlite3ApiConfig: { warn() {} } });
const sqlite = await initSqlite();
const { capi, wasm } = sqlite;

/** What reaches the files, and which write is to fail. */
const disk = { calls: [] as ('write' | 'sync')[], writesLeft: Infinity };

/** Puts `disk` between SQLite and its file system in memory. */
function watchDisk(): void {
  const database = new sqlite.oo1.DB('/watched', 'c', 'unix-none');
  const out = wasm.alloc(4);
  capi.sqlite3_file_control(database, 'main', capi.SQLITE_FCNTL_FILE_POINTER, out);
  const struct = new capi.sqlite3_io_methods(wasm.peekPtr(wasm.peekPtr(out)));
  const [write, sync] = ['$xWrite', '$xSync'].map(
    (key) => wasm.functionEntry(Reflect.get(struct, key))!,
  );
  const methods = {
    xWrite(file: number, source: number, bytes: number, offset: bigint) {
      disk.calls.push('write');
      if (disk.writesLeft-- === 0) return capi.SQLITE_IOERR;
      // This VFS takes no more than a page at once.
      for (let done = 0; done < bytes; done += 4096) {
        write!(file, source + done, Math.min(4096, bytes - done), offset + BigInt(done));
      }
      return 0;
    },
    xSync(...args: unknown[]) {
      disk.calls.push('sync');
      return sync!(...args);
    },
  };
  const installer: VfsInstaller = sqlite.vfs;
  installer.installVfs({ io: { struct, methods } });
  database.close();
}

watchDisk();

function open(name: string): Database {
  const database = new sqlite.oo1.DB(name, 'c', 'unix-none');
  onTestFinished(() => database.close());
  gatherWrites(sqlite, database);
  return database.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL; PRAGMA cache_size = 8; PRAGMA wal_autocheckpoint = 30;
    CREATE TABLE IF NOT EXISTS t (n INTEGER, body TEXT); CREATE INDEX IF NOT EXISTS i ON t (body)`);
}

const add = (rows: number) => `INSERT INTO t
  WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < ${rows})
  SELECT n, printf('%d%.900c', n * 7919 % 101, 'x') FROM c`;

it('makes a commit of several pages one write, and then syncs it', () => {
  const database = open('/small');
  disk.calls = [];
  database.exec(add(1));
  expect(disk.calls).toEqual(['write', 'sync']);
  database.close();
  expect(open('/small').selectValue('SELECT count(*) FROM t')).toBe(1);
});

it('reads back the pages of a transaction that is larger than the cache and the buffer', () => {
  const database = open('/large');
  database.exec(`BEGIN; ${add(2000)}; UPDATE t SET n = n * 2; COMMIT`);
  expect(database.selectValue('SELECT sum(n) FROM t')).toBe(2000 * 2001);
  expect(database.selectValue('PRAGMA integrity_check')).toBe('ok');
});

it('keeps all of a transaction or none, whichever write fails, and takes the next one', () => {
  const outcomes = new Set<number>();
  for (let failing = 0, reached = true; reached; failing++) {
    const database = open(`/failing-${failing}`);
    let stored = 120;
    disk.writesLeft = failing;
    try {
      database.exec(add(120));
    } catch {
      stored = 0;
    }
    reached = disk.writesLeft < 0;
    disk.writesLeft = Infinity;
    outcomes.add(stored);
    database.exec(add(1)).close();
    const reopened = open(`/failing-${failing}`);
    expect(reopened.selectValue('SELECT count(*) FROM t')).toBe(stored + 1);
    expect(reopened.selectValue('PRAGMA integrity_check')).toBe('ok');
  }
  expect([...outcomes]).toEqual([0, 120]);
});
