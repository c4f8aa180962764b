import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { blocksOf, programOf } from './docs/page-program.js';
import { root } from './entries.js';
import { COMPILERS } from './run-program.js';

const named = process.argv.slice(2).map((page) => relative(root, resolve(page)));
const manual = readdirSync(join(root, 'docs')).filter((file) => file.endsWith('.md'));
const pages = named.length > 0 ? named : ['README.md', ...manual.map((file) => `docs/${file}`)];

mkdirSync(join(root, '.cache'), { recursive: true });
const work = mkdtempSync(join(root, '.cache/docs-'));

function write(path: string, text: string): void {
  mkdirSync(dirname(join(work, path)), { recursive: true });
  writeFileSync(join(work, path), text);
}

/** Runs Node, and on failure reports what it printed, in terms of the pages' own lines. */
function node(title: string, args: string[]): Promise<void> {
  return new Promise((done) => {
    execFile(process.execPath, args, { cwd: work, timeout: 180_000 }, (error, stdout, stderr) => {
      if (error) {
        const output = `${stdout}${stderr}`.replaceAll(`${work}/`, '');
        console.error(`${title} failed.\n${output.replace(/\/(check|run)\.tsx/g, '')}`);
        process.exitCode = 1;
      }
      done();
    });
  });
}

const runnable: string[] = [];
let total = 0;
let ran = 0;
for (const page of pages) {
  const blocks = blocksOf(readFileSync(join(root, page), 'utf8'));
  const samples = relative(join(work, page), join(root, 'scripts/docs')).replaceAll('\\', '/');
  const inline = blocks.filter((block) => !block.file);
  const running = inline.filter((block) => block.runs);
  write(`${page}/schema.ts`, `export * from '${samples}/sample-schema.js';\n`);
  for (const { file, code } of blocks) if (file) write(`${page}/${file}`, code);
  write(`${page}/check.tsx`, programOf(inline, `${samples}/sample.js`));
  if (running.length > 0) {
    write(`${page}/run.tsx`, `${programOf(running, `${samples}/sample.js`)}process.exit();\n`);
    runnable.push(page);
  }
  total += blocks.length;
  ran += running.length;
}
write(
  'tsconfig.json',
  JSON.stringify({ extends: '../../tsconfig.json', include: ['**/*'], exclude: [] }),
);

await node('The type check', [COMPILERS['7'], '-p', '.']);
const runners = Array.from({ length: availableParallelism() }, async () => {
  for (let page = runnable.pop(); page; page = runnable.pop()) {
    await node(page, ['--import', 'tsx', `${page}/run.tsx`]);
  }
});
await Promise.all(runners);
rmSync(work, { recursive: true });
console.log(`${total} examples compiled and ${ran} run, in ${pages.length} pages.`);
