import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type Plugin } from 'rolldown';
import { root } from './entries.js';

const WASM = '@sqlite.org/sqlite-wasm/sqlite3.wasm?url';

/**
 * An app's bundler follows every `new URL(…, import.meta.url)` in the worker. Only the wasm file
 * may remain: SQLite's own helper workers serve features that Holdfast does not use.
 */
const onlyTheWasm: Plugin = {
  name: 'only-the-wasm',
  resolveId: (id) => (id === WASM ? `\0${WASM}` : null),
  load: (id) =>
    id === `\0${WASM}` ? "export default new URL('sqlite3.wasm', import.meta.url).href" : null,
  transform(code, id) {
    if (!id.includes('sqlite-wasm')) return null;
    return code.replace(
      /new URL\("sqlite3-[\w.-]+", import\.meta\.url\)/g,
      'new URL("about:blank")',
    );
  },
};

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

/**
 * Writes the worker as one file with no imports. It then loads as it is from node_modules, and
 * survives being bundled again as a classic worker, so that apps need no configuration.
 */
export async function bundleWorker(folder: string): Promise<void> {
  const { output } = await build({
    input: join(root, 'worker/index.ts'),
    platform: 'browser',
    plugins: [onlyTheWasm],
    transform: { target: 'es2022' },
    output: { format: 'es', codeSplitting: false, minify: true },
    write: false,
  });
  const [chunk] = output;
  // The minifier prefers backticks, which not every bundler recognises in this expression.
  const code = chunk.code.replaceAll('new URL(`sqlite3.wasm`,', 'new URL("sqlite3.wasm",');
  writeFileSync(
    join(folder, 'index.js'),
    `/*! The Holdfast worker. Licences of bundled packages: LICENSES.txt */\n${code}`,
  );
  writeFileSync(join(folder, 'LICENSES.txt'), licencesOf(chunk.moduleIds));
  copyFileSync(
    join(root, 'node_modules/@sqlite.org/sqlite-wasm/dist/sqlite3.wasm'),
    join(folder, 'sqlite3.wasm'),
  );
}
