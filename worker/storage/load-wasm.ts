import initSqlite, { type Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { messageOf } from '../../src/data/error-data.js';
import { StorageError } from '../../src/data/errors.js';

type Instantiate = (
  imports: WebAssembly.Imports,
  done: (instance: WebAssembly.Instance, module: WebAssembly.Module) => void,
) => void;

let loggedFault: Error | undefined;

/** The browser's error behind SQLite's last I/O error, which the OPFS pool tells only to its log. */
export function takeLoggedFault(): Error | undefined {
  const fault = loggedFault;
  loggedFault = undefined;
  return fault;
}

/** Fetches and starts SQLite. */
export async function loadWasm(url: string): Promise<Sqlite3Static> {
  Object.assign(globalThis, {
    sqlite3ApiConfig: {
      disable: { vfs: { opfs: true, 'opfs-vfs': true, 'opfs-wl': true, kvvfs: true } },
      // Every failure reaches the app as a typed error.
      warn() {},
      error(...parts: unknown[]) {
        loggedFault = parts.find((part) => part instanceof Error) ?? loggedFault;
      },
    },
  });
  try {
    const module = await compile(url);
    return await new Promise((resolve, reject) => {
      const instantiateWasm: Instantiate = (imports, done) => {
        WebAssembly.instantiate(module, imports)
          .then((instance) => done(instance, module))
          .catch(reject);
      };
      const init: (options: object) => Promise<Sqlite3Static> = initSqlite;
      init({ instantiateWasm }).then(resolve, reject);
    });
  } catch (error) {
    throw new StorageError(
      'wasm_failed',
      `SQLite could not be loaded from ${url} (${messageOf(error)}). Serve sqlite3.wasm there or ` +
        "set the wasmUrl option. A Content-Security-Policy must allow 'wasm-unsafe-eval'.",
    );
  }
}

async function compile(url: string): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`status ${response.status}`);
  // Only streaming lets the browser cache the compiled code, and it insists on this type.
  return response.headers.get('content-type') === 'application/wasm'
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}
