import { relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'rolldown';
import { entries, root } from './entries.js';

const TARGET = 30_000;
/** The bundle misses its target. Until it meets it, this keeps it from growing unnoticed. */
const CEILING = 72_000;
const PAGE = 'page';

const code = entries
  .filter(({ name }) => name === 'holdfast' || name === 'holdfast/react')
  .map(({ source }) => `export * from ${JSON.stringify(source)};`)
  .join('\n');

// Every export is kept, and lazy chunks count too, so no app can get more than this.
const { output } = await build({
  input: PAGE,
  platform: 'browser',
  external: [/^zod($|\/)/, /^react($|\/)/],
  plugins: [
    {
      name: PAGE,
      resolveId: (id) => (id === PAGE ? id : null),
      load: (id) => (id === PAGE ? code : null),
    },
  ],
  transform: { target: 'es2022' },
  output: { minify: true, codeSplitting: false, comments: false },
  write: false,
});
const size = gzipSync(output[0].code, { level: 9 }).length;
console.log(`holdfast + holdfast/react: ${size} bytes gzipped.`);
console.log(`The target of ${TARGET} is ${size > TARGET ? 'MISSED' : 'met'}.`);
console.log(`This check fails above ${CEILING}.`);

if (size > CEILING || process.argv.includes('--folders')) {
  const folders = new Map<string, number>();
  for (const [id, module] of Object.entries(output[0].modules)) {
    const folder = relative(root, id).split(/[\\/]/).slice(0, 2).join('/');
    folders.set(folder, (folders.get(folder) ?? 0) + module.renderedLength);
  }
  console.log('Bytes before minifying:');
  for (const [folder, bytes] of [...folders].sort((a, b) => b[1] - a[1])) {
    console.log(String(bytes).padStart(8), folder);
  }
}
if (size > CEILING) process.exitCode = 1;
