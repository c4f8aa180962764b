import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/entries.js';

const folder = join(root, 'bench');

function manifest(path: string): { version?: string; dependencies?: Record<string, string> } {
  const file = join(folder, path, 'package.json');
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
}

/** The exact version of each peer's package. */
export const peerVersions: Readonly<Record<string, string>> = manifest('.').dependencies ?? {};

/** Installs the benchmark's own package, unless it is already there. */
export function installPeers(): void {
  const installed = Object.entries(peerVersions).every(
    ([name, version]) => manifest(join('node_modules', name)).version === version,
  );
  if (installed) return;
  const command = 'npm ci --ignore-scripts --no-audit --no-fund --loglevel=error';
  if (spawnSync(command, { cwd: folder, shell: true, stdio: 'inherit' }).status !== 0) {
    throw new Error('The peers could not be installed. Run "npm ci" in bench/ to see why.');
  }
}
