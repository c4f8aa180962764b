// Plain JavaScript with no dependencies, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const read = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));

function isInstalled() {
  // npm writes this file last, so an interrupted install has none.
  if (!existsSync(join(root, 'node_modules/.package-lock.json'))) return false;
  return Object.entries(read('package-lock.json').packages).every(([path, locked]) => {
    if (path === '' || locked.optional) return true;
    const manifest = join(path, 'package.json');
    return existsSync(join(root, manifest)) && read(manifest).version === locked.version;
  });
}

/** False after an install without scripts, and after a change of Node's version. */
function sqliteLoads() {
  const open = "new (require('better-sqlite3'))(':memory:')";
  return spawnSync(process.execPath, ['-e', open], { cwd: root }).status === 0;
}

if (!isInstalled() || !sqliteLoads()) {
  console.log('Installing dependencies. SQLite may be compiled, which takes a minute or two.');
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', {
    cwd: root,
    stdio: 'inherit',
    shell: true,
    env: { JOBS: 'max', ...process.env },
  });
  if (status !== 0) console.error('The install failed. Its cause is the first error above.');
  process.exit(status ?? 1);
}
