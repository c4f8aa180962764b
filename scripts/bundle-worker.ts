import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type OutputChunk, type Plugin } from 'rolldown';
import { root } from './entries.js';

export const WASM = 'node_modules/@sqlite.org/sqlite-wasm/dist/sqlite3.wasm';

/**
 * An app's bundler follows every `new URL(…, import.meta.url)` in the worker, and none is needed:
 * the page hands over the wasm, and SQLite's helper workers serve features that go unused.
 */
const withoutAssets: Plugin = {
  name: 'without-assets',
  transform: (code, id) =>
    id.includes('sqlite-wasm')
      ? code.replace(/new URL\("[\w.-]+", import\.meta\.url\)/g, 'new URL("about:blank")')
      : null,
};

/** The source names the two assets where Vite finds them in the checkout. */
function pointAtBuiltAssets(file: string): void {
  const code = readFileSync(file, 'utf8');
  if (!code.includes(WASM)) throw new Error(`${file} no longer names ${WASM}.`);
  writeFileSync(
    file,
    code.replace(WASM, 'worker/sqlite3.wasm').replace('worker/index.ts', 'worker/index.js'),
  );
}

function licencesOf(moduleIds: string[]): string {
  const folders = moduleIds.map(
    (id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0],
  );
  const sections = [...new Set(folders)].sort().flatMap((folder) => {
    if (!folder) return [];
    const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
    const texts = files
      .filter((file) => /^(dist[\\/])?(licen[cs]e|notice)/i.test(file))
      .map((file) => readFileSync(join(folder, file), 'utf8'));
    return `===== ${name} ${version} =====\n\n${texts.join('\n')}`;
  });
  return `index.js and sqlite3.wasm contain these packages.\n\n${sections.join('\n')}`;
}

/** The worker's code, as it ships. */
export async function buildWorker(): Promise<OutputChunk> {
  const { output } = await build({
    input: join(root, 'worker/index.ts'),
    platform: 'browser',
    plugins: [withoutAssets],
    transform: { target: 'es2022' },
    output: { format: 'es', codeSplitting: false, minify: true },
    write: false,
  });
  return output[0];
}

/**
 * Writes the worker as one file with no imports. It then loads as it is from node_modules, and
 * survives being bundled again as a classic worker, so that apps need no configuration.
 */
export async function bundleWorker(dist: string): Promise<void> {
  const folder = join(dist, 'worker');
  const chunk = await buildWorker();
  writeFileSync(
    join(folder, 'index.js'),
    `/*! The Holdfast worker. Licences of bundled packages: LICENSES.txt */\n${chunk.code}`,
  );
  writeFileSync(join(folder, 'LICENSES.txt'), licencesOf(chunk.moduleIds));
  copyFileSync(join(root, WASM), join(folder, 'sqlite3.wasm'));
  pointAtBuiltAssets(join(dist, 'src/client/browser/assets.js'));
}
