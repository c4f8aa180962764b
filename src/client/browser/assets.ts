// Bundlers find the two files by these exact expressions, and the build rewrites their paths.

/** Starts the package's own worker. Bundlers find the file by this exact form of `new URL`. */
export function defaultWorker(): Worker {
  return new Worker(new URL('../../../worker/index.ts', import.meta.url), { type: 'module' });
}

/** Where the bundler has put SQLite's WebAssembly file. */
export function defaultWasmUrl(): URL {
  return new URL(
    '../../../node_modules/@sqlite.org/sqlite-wasm/dist/sqlite3.wasm',
    import.meta.url,
  );
}
