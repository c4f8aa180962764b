import type { SqliteAccess } from '../../src/sql/sqlite/access.js';

/** 256 kB of 8 kB pages. Less than this, or than a quarter of the file, is kept for later writes. */
const KEPT_PAGES = 32;
const KEPT_SHARE = 0.25;
const INCREMENTAL = 2;

const pragma = (sql: SqliteAccess, name: string) => Number(sql.all(`PRAGMA ${name}`)[0]?.[0]);

/** Whether deletes have left enough of the file unused to make it worth shrinking. */
export function hasSpaceToFree(sql: SqliteAccess): boolean {
  const free = pragma(sql, 'freelist_count');
  return free > KEPT_PAGES && free > pragma(sql, 'page_count') * KEPT_SHARE;
}

/**
 * Gives the unused pages back to the storage. No transaction may be open. The first time, the file
 * is rebuilt in a form that can shrink in place, which files that never shrink need not pay for.
 */
export function freeSpace(sql: SqliteAccess): void {
  try {
    if (pragma(sql, 'auto_vacuum') === INCREMENTAL) {
      sql.all('PRAGMA incremental_vacuum');
    } else {
      sql.run(`PRAGMA auto_vacuum = ${INCREMENTAL}`);
      sql.run('VACUUM');
    }
  } finally {
    // The file is cut only at a checkpoint, and even a failed rebuild has filled the WAL.
    sql.all('PRAGMA wal_checkpoint(TRUNCATE)');
  }
}
