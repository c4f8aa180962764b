import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build, type Plugin } from 'rolldown';
import { buildWorker, WASM } from '../../scripts/bundle-worker.js';
import { entries, root } from '../../scripts/entries.js';

/** File contents by name. */
export type Files = ReadonlyMap<string, string | Uint8Array>;

const fromSource: Plugin = {
  name: 'holdfast-source',
  resolveId: (id) => entries.find(({ name }) => name === id)?.source,
  transform(code, id) {
    // The package's `sideEffects: false` is not meant for the pages of its tests.
    if (id.startsWith(join(root, 'e2e'))) return { moduleSideEffects: true };
    if (id !== join(root, 'src/browser/assets.ts')) return null;
    return code
      .replace('../../worker/index.ts', './worker.js')
      .replace(`../../${WASM}`, './sqlite3.wasm');
  },
};

let worker: Promise<string> | undefined;
const pages = new Map<string, Promise<Files>>();

/**
 * A minified `page.js` in which `holdfast` is this checkout's source, with the worker as it ships
 * and the wasm. `entry` is relative to the checkout. Each is built once in a process.
 */
export function bundlePage(entry: string): Promise<Files> {
  const files = pages.get(entry) ?? bundle(entry);
  pages.set(entry, files);
  return files;
}

async function bundle(entry: string): Promise<Files> {
  worker ??= buildWorker().then(({ code }) => code);
  const { output } = await build({
    input: resolve(root, entry),
    platform: 'browser',
    plugins: [fromSource],
    transform: { target: 'es2022', define: { 'process.env.NODE_ENV': '"production"' } },
    output: { format: 'es', codeSplitting: false, minify: true },
    write: false,
  });
  return new Map<string, string | Uint8Array>([
    ['page.js', output[0].code],
    ['worker.js', await worker],
    ['sqlite3.wasm', readFileSync(join(root, WASM))],
  ]);
}
