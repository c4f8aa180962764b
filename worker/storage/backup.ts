import type { Database, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { messageOf } from '../../src/data/error-data.js';
import { SchemaError, StorageError } from '../../src/data/errors.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { Outbox } from '../../src/sql/outbox/outbox.js';
import { quoteName } from '../../src/sql/quote.js';
import { createEngine } from '../engine/engine.js';
import type { LocalSql } from '../engine/engine-contract.js';
import { type MemoryFile, memoryFile } from '../sqlite/memory-file.js';
import { SqliteLink } from '../sqlite/sqlite-link.js';
import { renewClientId } from '../sync/outbox/client-ids.js';
import { forgetDeletedRows } from '../sync/outbox/forget-deleted.js';
import { damagedState } from '../sync/upgrades/damaged-state.js';
import { prepareSync } from '../sync/upgrades/prepare-sync.js';
import { OWNER, ownerOf } from './owner.js';
import { reportingProgress } from './report-progress.js';
import type { Storage } from './storage.js';

/** The key of `_hf_meta` that holds the call that last restored the database. */
export const RESTORED_BY = 'restored_by';

const MAGIC = 'SQLite format 3\0';
const DAMAGED = /malformed|not a database|corrupt/i;

/** Views and triggers that Holdfast did not make. They would run in its reads and writes. */
const FOREIGN_CODE = `SELECT type || ' ' || name FROM sqlite_master
  WHERE type = 'view' OR type = 'trigger' AND name NOT GLOB '_hf_*'`;

/** What a backup must fit. */
export interface RestoreTarget {
  readonly sqlite: Sqlite3Static;
  readonly schema: SchemaData;
  readonly user: string | null;
  /** Names the call, so that sending it again restores nothing twice. */
  readonly call: string;
  /** Called while a large backup is checked and migrated. */
  readonly onBusy: () => void;
}

/** A checked backup, ready to replace the database. */
export interface Staged {
  readonly bytes: Uint8Array;
  readonly mutations: ReadonlySet<string>;
}

/**
 * Copies the committed database into one SQLite file that holds no trace of deleted rows. A file
 * too damaged to be rebuilt is copied as it is. `onBusy` is called while a large one is rebuilt.
 */
export function backUp(
  sqlite: Sqlite3Static,
  database: Database,
  onBusy = () => {},
): Uint8Array<ArrayBuffer> {
  const bytes = exportPages(sqlite, database);
  let copy: MemoryFile | undefined;
  let link: SqliteLink | undefined;
  try {
    copy = reportingProgress(sqlite, memoryFile(sqlite, bytes), onBusy);
    link = new SqliteLink(sqlite, copy.open());
    eraseDeleted(link);
    return exportPages(sqlite, link.database);
  } catch (error) {
    if (!DAMAGED.test(messageOf(error)) && !(error instanceof SyntaxError)) throw error;
    return bytes;
  } finally {
    link?.close();
    copy?.dispose();
  }
}

/** Every page, the free ones included, with what is still in the WAL. */
function exportPages(sqlite: Sqlite3Static, database: Database): Uint8Array<ArrayBuffer> {
  const bytes = sqlite.capi.sqlite3_js_db_export(database) as Uint8Array<ArrayBuffer>;
  // These two bytes would tell a reader to look for a WAL.
  return bytes.fill(1, 18, 20);
}

/** Clears each place in a copy of the file where the values of deleted rows stay behind. */
function eraseDeleted(sql: SqliteLink): void {
  sql.all('PRAGMA journal_mode = OFF');
  // The stored answers to calls may quote rows, and are of use only to the tabs of the original.
  sql.run('DELETE FROM _hf_requests');
  forgetDeletedRows(sql);
  // A search index only marks a deleted row's words, until its segments are merged.
  const indexes =
    "SELECT name FROM sqlite_master WHERE sql GLOB 'CREATE VIRTUAL TABLE * USING fts5*'";
  for (const index of sql.all(indexes).map(([name]) => quoteName(String(name)))) {
    sql.run(`INSERT INTO ${index} (${index}) VALUES ('optimize')`);
  }
  sql.run('VACUUM');
}

/** Returns as much of a stored database as can be read, even if SQLite cannot open it. */
export function salvage(sqlite: Sqlite3Static, storage: Storage): Uint8Array<ArrayBuffer> {
  let database: Database | undefined;
  try {
    database = storage.open();
    return exportPages(sqlite, database);
  } catch (error) {
    if (!/malformed|not a database/.test(messageOf(error))) throw error;
  } finally {
    database?.close();
  }
  return storage.read();
}

/** What `integrity_check` finds: nothing for a sound file. */
export function integrityProblems(database: Database): string[] {
  try {
    const lines = database.selectValues('PRAGMA integrity_check').map(String);
    return lines.filter((line) => line !== 'ok');
  } catch (error) {
    if (!DAMAGED.test(messageOf(error))) throw error;
    return [messageOf(error)];
  }
}

/** Identifies each pending or rejected mutation, in this database and in its copies. */
export function unsyncedMutations(sql: LocalSql): string[] {
  const rejected = sql.all("SELECT id || '@' || rejected_at FROM _hf_sync_rejected");
  return [...new Outbox(sql).keys(), ...rejected.map(([key]) => String(key))];
}

/** Checks and migrates a copy of the backup in memory. The database itself is not touched. */
export async function stageBackup(backup: unknown, target: RestoreTarget): Promise<Staged> {
  const { sqlite, onBusy } = target;
  const file = reportingProgress(sqlite, load(sqlite, await bytesOf(backup)), onBusy);
  const blank = memoryFile(sqlite);
  try {
    check(file, target.user);
    const needed = await inEngine(blank, target, partsOf);
    const mutations = await inEngine(file, target, (sql) => {
      const present = new Set(partsOf(sql));
      const missing = needed.find((part) => !present.has(part));
      if (missing) throw invalid(`it lacks the ${missing}`);
      const damaged = damagedState(sql);
      if (damaged) throw invalid(`its ${damaged} is damaged`);
      renewClientId(sql);
      sql.setMeta(RESTORED_BY, target.call);
      return new Set(unsyncedMutations(sql));
    });
    return { bytes: file.snapshot(), mutations };
  } catch (error) {
    throw error instanceof SchemaError || error instanceof StorageError
      ? error
      : invalid(messageOf(error));
  } finally {
    file.dispose();
    blank.dispose();
  }
}

/** Brings `file` to the schema, and runs `work` on it in one transaction. */
async function inEngine<T>(
  file: MemoryFile,
  { sqlite, schema }: RestoreTarget,
  work: (sql: LocalSql) => T,
): Promise<T> {
  const engine = await createEngine({ sqlite, file, schema, idleTimeout: 1, prepare: prepareSync });
  return engine.transact('sync', work).finally(() => engine.close());
}

/** Every column, trigger and unique index, of the app's tables and of Holdfast's own. */
function partsOf(sql: LocalSql): string[] {
  const all = `SELECT 'column ' || t.name || '.' || c.name
    FROM sqlite_master t, pragma_table_info(t.name) c
    WHERE t.type = 'table' AND t.name NOT GLOB 'sqlite_*'
    UNION ALL SELECT type || ' ' || name FROM sqlite_master
    WHERE type = 'trigger' OR sql GLOB 'CREATE UNIQUE INDEX *'`;
  return sql.all(all).map(([name]) => String(name));
}

async function bytesOf(backup: unknown): Promise<Uint8Array> {
  if (backup instanceof Uint8Array) return backup;
  if (backup instanceof ArrayBuffer) return new Uint8Array(backup);
  if (!(backup instanceof Blob)) throw invalid('it is not a Blob, an ArrayBuffer or a Uint8Array');
  const buffer = await backup.arrayBuffer().catch((error) => {
    throw invalid(messageOf(error));
  });
  return new Uint8Array(buffer);
}

function load(sqlite: Sqlite3Static, bytes: Uint8Array): MemoryFile {
  if (String.fromCharCode(...bytes.subarray(0, MAGIC.length)) !== MAGIC) {
    throw invalid('it is not a SQLite file');
  }
  if (bytes.length % 512 !== 0) throw invalid('it is cut short, or was saved as text');
  try {
    return memoryFile(sqlite, bytes);
  } catch (error) {
    throw invalid(messageOf(error));
  }
}

function check(file: MemoryFile, user: string | null): void {
  const database = file.open();
  try {
    const [problem] = integrityProblems(database);
    if (problem) throw invalid(`it is damaged: ${problem}`);
    const foreign = database.selectValue(FOREIGN_CODE);
    if (foreign) throw invalid(`another program has added the ${foreign}`);
    const meta = (key: string) =>
      database.selectValue('SELECT value FROM _hf_meta WHERE key = ?', [key]);
    const hasMeta = database.selectValue("SELECT 1 FROM sqlite_master WHERE name = '_hf_meta'");
    if (!hasMeta || !meta('client_id')) throw invalid('it is not a Holdfast backup');
    // A database with no named user can restore its own backups, whoever it has pulled as.
    if (user === null ? meta(OWNER) === undefined : (ownerOf(database) ?? user) === user) return;
    throw new StorageError(
      'backup_wrong_user',
      'The backup belongs to another user, and nothing was changed. Restore it as that user.',
    );
  } finally {
    database.close();
  }
}

function invalid(why: string): StorageError {
  return new StorageError(
    'backup_invalid',
    `The backup cannot be restored (${why}), and nothing was changed. Use a file from ` +
      'db.storage.backup().',
  );
}
