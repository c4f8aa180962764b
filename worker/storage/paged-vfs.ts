import type { Database, Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import type { Pointer, VfsInstaller } from '../sqlite/wasm-api.js';
import { PAGE_SIZE, type PagedFile } from './paged-file.js';

const VFS_NAME = 'holdfast-pages';

/** The library's view of a C struct, whose members it prefixes with `$`. */
type Struct = { readonly pointer: Pointer; dispose(): void } & Record<`$${string}`, unknown>;
type StructClass = { new (pointer?: Pointer): Struct; structInfo: { sizeof: number } };

const installed = new WeakSet<Sqlite3Static>();
const openFiles = new Map<Pointer, PagedFile>();
/** Set while a connection is being made, which opens its main file at once. */
let opening: PagedFile | undefined;

/**
 * A connection whose main file is `file`. Its journal stays in memory: storing the changed pages
 * in one step is what makes a commit atomic.
 */
export function openPagedFile(sqlite: Sqlite3Static, file: PagedFile): Database {
  if (!installed.has(sqlite)) install(sqlite);
  installed.add(sqlite);
  opening = file;
  const database = new sqlite.oo1.DB('/main', 'c', VFS_NAME);
  opening = undefined;
  try {
    return database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = MEMORY');
  } catch (error) {
    database.close();
    throw error;
  }
}

function install(sqlite: Sqlite3Static): void {
  const { capi, wasm } = sqlite;
  const structs = capi as unknown as Record<
    `sqlite3_${'vfs' | 'file' | 'io_methods'}`,
    StructClass
  >;
  const io = Object.assign(new structs.sqlite3_io_methods(), { $iVersion: 1 });
  const standard = new structs.sqlite3_vfs(capi.sqlite3_vfs_find(null));
  const vfs = Object.assign(new structs.sqlite3_vfs(), {
    $iVersion: 2,
    $szOsFile: structs.sqlite3_file.structInfo.sizeof,
    $mxPathname: 64,
    $xRandomness: standard.$xRandomness,
    $xSleep: standard.$xSleep,
    $xCurrentTime: standard.$xCurrentTime,
    $xCurrentTimeInt64: standard.$xCurrentTimeInt64,
  });
  const vfsMethods = {
    xOpen(_vfs: Pointer, _name: Pointer, handle: Pointer, flags: number, outFlags: Pointer) {
      const usable = opening && flags & capi.SQLITE_OPEN_MAIN_DB ? opening : undefined;
      wasm.pokePtr(handle, usable ? io.pointer : 0);
      if (!usable) return capi.SQLITE_CANTOPEN;
      openFiles.set(handle, usable);
      if (outFlags) wasm.poke32(outFlags, flags);
      return 0;
    },
    xAccess(_vfs: Pointer, _name: Pointer, _flags: number, exists: Pointer) {
      wasm.poke32(exists, 0);
      return 0;
    },
    xFullPathname: (_vfs: Pointer, name: Pointer, room: number, out: Pointer) =>
      wasm.cstrncpy(out, name, room) < room ? 0 : capi.SQLITE_CANTOPEN,
    xDelete: () => 0,
    xGetLastError: () => 0,
  };
  const installer: VfsInstaller = sqlite.vfs;
  installer.installVfs({
    io: { struct: io, methods: ioMethods(sqlite) },
    vfs: { struct: vfs, methods: vfsMethods, name: VFS_NAME },
  });
}

function ioMethods({ capi, wasm }: Sqlite3Static) {
  const fileOf = (handle: Pointer) => openFiles.get(handle) as PagedFile;
  const heap = (at: Pointer, length: number) => wasm.heap8u().subarray(at, at + length);
  return {
    xClose(handle: Pointer) {
      openFiles.delete(handle);
      return 0;
    },
    xRead: (handle: Pointer, at: Pointer, length: number, offset: bigint) =>
      fileOf(handle).read(heap(at, length), Number(offset)) ? 0 : capi.SQLITE_IOERR_SHORT_READ,
    xWrite(handle: Pointer, at: Pointer, length: number, offset: bigint) {
      try {
        fileOf(handle).write(heap(at, length), Number(offset));
        return 0;
      } catch {
        // No memory for another page. An exception must not unwind through SQLite.
        return capi.SQLITE_FULL;
      }
    },
    xTruncate(handle: Pointer, size: bigint) {
      fileOf(handle).truncate(Number(size));
      return 0;
    },
    xFileSize(handle: Pointer, size: Pointer) {
      wasm.poke64(size, BigInt(fileOf(handle).size));
      return 0;
    },
    xCheckReservedLock(_handle: Pointer, reserved: Pointer) {
      wasm.poke32(reserved, 0);
      return 0;
    },
    xSync: () => 0,
    xLock: () => 0,
    xUnlock: () => 0,
    xFileControl: () => capi.SQLITE_NOTFOUND,
    xSectorSize: () => PAGE_SIZE,
    xDeviceCharacteristics: () => 0,
  };
}
