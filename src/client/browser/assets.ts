// Bundlers find the two files by these exact expressions, and the build rewrites their paths.

export function defaultWorker(): Worker {
  return new Worker(new URL('../../../worker/index.ts', import.meta.url), { type: 'module' });
}

export function defaultWasmUrl(): URL {
  return new URL(
    '../../../node_modules/@sqlite.org/sqlite-wasm/dist/sqlite3.wasm',
    import.meta.url,
  );
}
