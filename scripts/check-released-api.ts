// Fails if a program that was written against the release could stop compiling.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { breakingChanges } from './api/breaking-changes.js';
import { REWRITTEN_TYPES } from './api/rewritten-types.js';
import { root } from './entries.js';
import { RELEASE, releaseFolder } from './release.js';
import { COMPILERS, runProgram } from './run-program.js';

/** Programs of the release that know Holdfast only by its package name. */
const PROGRAMS = [
  'demo/app',
  'demo/domain',
  'examples',
  'e2e/chinook/schema.ts',
  'e2e/chinook/questions.ts',
  'e2e/package/app/typed.ts',
  'test/behaviour/tracker.ts',
  'test/behaviour/types.test-d.ts',
];

const reportIn = (folder: string) => readFileSync(join(folder, 'api-report.txt'), 'utf8');
const found = breakingChanges(reportIn(releaseFolder()), reportIn(root));
const problems = [
  ...found.filter((change) => !Object.hasOwn(REWRITTEN_TYPES, change)),
  ...Object.keys(REWRITTEN_TYPES)
    .filter((change) => !found.includes(change))
    .map((change) => `"${change}" is listed in scripts/api/rewritten-types.ts, and is not so`),
];
if (problems.length > 0) {
  console.error(`Against the release ${RELEASE}:\n  ${problems.join('\n  ')}`);
  process.exitCode = 1;
}

// Inside the checkout, the package's name leads to today's built declarations.
const work = mkdtempSync(join(root, '.cache/released-programs-'));
process.on('exit', () => rmSync(work, { recursive: true }));
for (const path of PROGRAMS)
  cpSync(join(releaseFolder(), path), join(work, path), { recursive: true });
const config = { extends: '../../tsconfig.consumer.json', include: ['**/*'], exclude: [] };
writeFileSync(join(work, 'tsconfig.json'), JSON.stringify(config));
runProgram(COMPILERS['7'], ['-p', work]);
