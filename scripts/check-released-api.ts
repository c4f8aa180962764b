// Fails if a program that was written against the release could stop compiling.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { breakingChanges } from './api/breaking-changes.js';
import { REWRITTEN_TYPES } from './api/rewritten-types.js';
import { root } from './entries.js';
import { RELEASE, releaseFolder } from './release.js';
import { COMPILERS } from './run-program.js';

/** Programs of the release that know Holdfast only by its package name. */
const PROGRAMS = [
  'demo/app',
  'demo/domain',
  'examples',
  'e2e/chinook/schema.ts',
  'e2e/chinook/questions.ts',
  'e2e/package/app/typed.ts',
  'test/app/app-schema.ts',
  'test/app/backends.ts',
  'test/app/handle-types.test.ts',
  'test/app/repository-contract.test.ts',
  'test/behaviour',
];

const reportIn = (folder: string) => readFileSync(join(folder, 'api-report.txt'), 'utf8');
const found = breakingChanges(reportIn(releaseFolder()), reportIn(root));
const problems = [
  ...found.filter((change) => !REWRITTEN_TYPES.includes(change)),
  ...REWRITTEN_TYPES.filter((change) => !found.includes(change)).map(
    (change) => `"${change}" is listed in scripts/api/rewritten-types.ts, and is not so`,
  ),
];
if (problems.length > 0) {
  console.error(`Against the release ${RELEASE}:\n  ${problems.join('\n  ')}`);
  process.exitCode = 1;
}

/** Compiles files inside a package, where its name leads to its own built declarations. */
function compileIn(folder: string, from: string, paths: readonly string[]): void {
  mkdirSync(join(folder, '.cache'), { recursive: true });
  const work = mkdtempSync(join(folder, '.cache/released-programs-'));
  // These reach into the release's source, or import a file that does.
  const filter = (path: string) => !/behaviour.(eager-loading|suite|.*\.test)\.ts$/.test(path);
  for (const path of paths) cpSync(join(from, path), join(work, path), { recursive: true, filter });
  const config = { extends: '../../tsconfig.consumer.json', include: ['**/*'], exclude: [] };
  writeFileSync(join(work, 'tsconfig.json'), JSON.stringify(config));
  const { status, stdout } = spawnSync(process.execPath, [COMPILERS['7'], '-p', work], {
    encoding: 'utf8',
  });
  rmSync(work, { recursive: true });
  // TS2578 says that a form which the release refused is allowed today.
  const errors = stdout.split('\n').filter((line) => line && !line.includes('error TS2578'));
  if (errors.length === 0 && (status === 0 || stdout)) return;
  console.error(errors.join('\n'));
  process.exitCode = 1;
}

compileIn(root, releaseFolder(), PROGRAMS);
// The check of types compiles this file against today's. Here it must prove to be a released program.
compileIn(releaseFolder(), root, ['test/formats/released-idioms.test-d.ts']);
