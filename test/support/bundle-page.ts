import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build, type Plugin } from 'rolldown';
import { buildWorker, WASM } from '../../scripts/bundle-worker.js';
import { root } from '../../scripts/entries.js';
import { type Build, entryFiles, releaseFolder } from '../../scripts/release.js';

/** File contents by name. */
export type Files = ReadonlyMap<string, string | Uint8Array>;

function holdfastFrom(from: Build): Plugin {
  const files = entryFiles(from);
  return {
    name: 'holdfast',
    resolveId: (id) => files.get(id),
    transform(code, id) {
      // The package's `sideEffects: false` is not meant for the pages of its tests.
      if (id.startsWith(join(root, 'test'))) return { moduleSideEffects: true };
      if (!/[\\/]browser[\\/]assets\.[jt]s$/.test(id)) return null;
      return code
        .replace(/[./]+worker\/index\.[jt]s/, './worker.js')
        .replace(/[^'"]+\/sqlite3\.wasm/, './sqlite3.wasm');
    },
  };
}

let worker: Promise<string> | undefined;
const pages = new Map<string, Promise<Files>>();

/**
 * A minified `page.js` in which `holdfast` is this checkout's source or the release, with the
 * worker as it ships and the wasm. `entry` is relative to the checkout. Each is built once in a
 * process.
 */
export function bundlePage(entry: string, from: Build = 'source'): Promise<Files> {
  const files = pages.get(`${from} ${entry}`) ?? bundle(entry, from);
  pages.set(`${from} ${entry}`, files);
  return files;
}

async function workerCode(from: Build): Promise<string> {
  if (from === 'release')
    return readFileSync(join(releaseFolder(), 'dist/worker/index.js'), 'utf8');
  worker ??= buildWorker().then(({ code }) => code);
  return worker;
}

async function bundle(entry: string, from: Build): Promise<Files> {
  const { output } = await build({
    input: resolve(root, entry),
    platform: 'browser',
    plugins: [holdfastFrom(from)],
    transform: { target: 'es2022', define: { 'process.env.NODE_ENV': '"production"' } },
    output: { format: 'es', codeSplitting: false, minify: true },
    write: false,
  });
  return new Map<string, string | Uint8Array>([
    ['page.js', output[0].code],
    ['worker.js', await workerCode(from)],
    ['sqlite3.wasm', readFileSync(join(root, WASM))],
  ]);
}
