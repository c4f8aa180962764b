import type { Database, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import type { Pointer, VfsInstaller } from '../sqlite/wasm-api.js';

/** Far more than SQLite's longest write, which is one page. */
const CAPACITY = 1024 * 1024;
/** SQLite writes a page of the WAL first, and then this many bytes in front of it. */
const FRAME_HEADER = 24;

type Range = [start: number, end: number];

interface FileMethods {
  xWrite(file: Pointer, source: Pointer, bytes: number, offset: bigint): number;
  xRead(file: Pointer, target: Pointer, bytes: number, offset: bigint): number;
  xSync(file: Pointer, flags: number): number;
  xTruncate(file: Pointer, size: bigint): number;
  xFileSize(file: Pointer, out: Pointer): number;
  xClose(file: Pointer): number;
  xDeviceCharacteristics(file: Pointer): number;
}

/** The method tables of each wasm module that already gather. */
const changed = new WeakMap<Sqlite3Static, Set<Pointer>>();

/**
 * Makes every file of this database's VFS join adjacent writes into one. SQLite writes twice for
 * each page of the WAL, and OPFS charges for each call far more than for its bytes.
 *
 * All writes are made before any sync returns. So the database must run with
 * `synchronous = FULL`: then what waits here is never part of a finished commit.
 */
export function gatherWrites(sqlite: Sqlite3Static, database: Database): void {
  const { capi, wasm } = sqlite;
  const address = methodsAddress(sqlite, database);
  const tables = changed.get(sqlite) ?? new Set();
  if (tables.has(address)) return;
  changed.set(sqlite, tables.add(address));

  const struct = new capi.sqlite3_io_methods(address);
  const inner = <Name extends keyof FileMethods>(name: Name) =>
    wasm.functionEntry(Reflect.get(struct, `$${name}`)) as FileMethods[Name];
  const methods = gathering(sqlite, {
    xWrite: inner('xWrite'),
    xRead: inner('xRead'),
    xSync: inner('xSync'),
    xTruncate: inner('xTruncate'),
    xFileSize: inner('xFileSize'),
    xClose: inner('xClose'),
    xDeviceCharacteristics: inner('xDeviceCharacteristics'),
  });
  const installer: VfsInstaller = sqlite.vfs;
  installer.installVfs({ io: { struct, methods } });
}

function methodsAddress({ capi, wasm }: Sqlite3Static, database: Database): Pointer {
  const out = wasm.alloc(4);
  try {
    database.checkRc(
      capi.sqlite3_file_control(database, 'main', capi.SQLITE_FCNTL_FILE_POINTER, out),
    );
    return wasm.peekPtr(wasm.peekPtr(out));
  } finally {
    wasm.dealloc(out);
  }
}

function gathering({ capi, wasm }: Sqlite3Static, inner: FileMethods): FileMethods {
  const buffer = wasm.alloc(CAPACITY);
  /** The buffer stands for the bytes of the file `owner` from `base` on. */
  let owner: Pointer = 0;
  let base = 0;
  let written: Range[] = [];

  /** Keeps the bytes if it fails, because SQLite may carry on after a failed read or truncation. */
  function tryDrain(): number {
    for (const [start, end] of joined(written)) {
      const code = inner.xWrite(owner, buffer + start, end - start, BigInt(base + start));
      if (code !== 0) return code;
    }
    written = [];
    return 0;
  }

  /** After a failed write or sync SQLite gives up the transaction, and so these bytes too. */
  function drain(): number {
    const code = tryDrain();
    written = [];
    return code;
  }

  return {
    xWrite(file, source, bytes, offset) {
      const at = Number(offset);
      if (written.length === 0 || file !== owner || at < base || at + bytes > base + CAPACITY) {
        const code = drain();
        if (code !== 0) return code;
        owner = file;
        base = at - FRAME_HEADER;
      }
      wasm.heap8u().copyWithin(buffer + at - base, source, source + bytes);
      written.push([at - base, at - base + bytes]);
      return 0;
    },
    xRead(file, target, bytes, offset) {
      const needed = file === owner && Number(offset) + bytes > base;
      return (needed && tryDrain()) || inner.xRead(file, target, bytes, offset);
    },
    xFileSize: (file, out) => (file === owner && tryDrain()) || inner.xFileSize(file, out),
    xSync: (file, flags) => drain() || inner.xSync(file, flags),
    xTruncate: (file, size) => tryDrain() || inner.xTruncate(file, size),
    xClose(file) {
      const code = file === owner ? drain() : 0;
      return inner.xClose(file) || code;
    },
    // As SQLite's own VFSs say by default. Without it, a commit writes padding after its sync.
    xDeviceCharacteristics: (file) =>
      inner.xDeviceCharacteristics(file) | capi.SQLITE_IOCAP_POWERSAFE_OVERWRITE,
  };
}

/** The same bytes in as few ranges as possible. */
function joined(ranges: readonly Range[]): Range[] {
  const result: Range[] = [];
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}
