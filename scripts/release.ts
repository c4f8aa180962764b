import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { entries, root } from './entries.js';

/** The release whose programs, devices and servers must keep working with this checkout. */
export const RELEASE = '46b7813';

/** Which Holdfast a test runs: this checkout's, or the released package. */
export type Build = 'source' | 'release';

/** The released commit, unpacked from git history and built. That is done once for a checkout. */
export function releaseFolder(): string {
  const folder = join(root, `.cache/release-${RELEASE}`);
  if (existsSync(folder)) return folder;
  mkdirSync(join(root, '.cache'), { recursive: true });
  const scratch = mkdtempSync(`${folder}-`);
  try {
    execFileSync('tar', ['-x', '-C', scratch], { input: releaseArchive() });
    symlinkSync(join(root, 'node_modules'), join(scratch, 'node_modules'), 'junction');
    execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build.ts'], { cwd: scratch });
    // Another test process may have finished first.
    if (!existsSync(folder)) renameSync(scratch, folder);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return folder;
}

function releaseArchive(): Buffer {
  try {
    return execFileSync('git', ['archive', RELEASE], { cwd: root, maxBuffer: 2 ** 28 });
  } catch (cause) {
    const advice = 'In a shallow clone, run `git fetch --unshallow`.';
    throw new Error(`The release ${RELEASE} is not in this git history. ${advice}`, { cause });
  }
}

/** The file behind each name that an app imports, such as `holdfast/react`. */
export function entryFiles(build: Build): Map<string, string> {
  if (build === 'source') return new Map(entries.map(({ name, source }) => [name, source]));
  const folder = releaseFolder();
  const { exports }: { exports: Record<string, string> } = JSON.parse(
    readFileSync(join(folder, 'package.json'), 'utf8'),
  );
  return new Map(
    Object.entries(exports).map(([path, file]) => [`holdfast${path.slice(1)}`, join(folder, file)]),
  );
}
