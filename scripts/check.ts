import { spawnSync } from 'node:child_process';
import { root } from './entries.js';
import { COMPILERS } from './run-program.js';

const CHECKS = {
  lint: 'biome check --error-on-warnings',
  structure: 'tsx scripts/check-structure.ts',
  types: `node "${COMPILERS['7']}"`,
  build: 'tsx scripts/build.ts',
  'old-types': `node "${COMPILERS['5.9']}" -p tsconfig.consumer.json`,
  size: 'tsx scripts/check-size.ts',
  publint: 'publint --strict',
  attw: 'attw --pack . --profile esm-only --format table-flipped --no-summary',
  knip: 'knip',
  api: 'tsx scripts/check-api.ts',
  'released-api': 'tsx scripts/check-released-api.ts',
  docs: 'tsx scripts/check-docs.ts',
};

const chosen = process.argv.slice(2);
const unknown = chosen.filter((name) => !Object.hasOwn(CHECKS, name));
if (unknown.length > 0) {
  console.error(
    `No such check: ${unknown.join(', ')}. Choose from ${Object.keys(CHECKS).join(', ')}.`,
  );
  process.exit(2);
}

// All of them run, so that one pass shows everything that is wrong.
const failed: string[] = [];
for (const [name, command] of Object.entries(CHECKS)) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  const start = performance.now();
  // Packing would otherwise build again.
  const env = { ...process.env, npm_config_ignore_scripts: 'true' };
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: 'inherit', env });
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`${status === 0 ? 'ok' : 'FAILED'}: ${name} (${seconds} s)`);
  if (status !== 0) failed.push(name);
}
if (failed.length > 0) {
  console.error(`Failed: ${failed.join(', ')}. Run one again with: npm run check -- ${failed[0]}`);
  process.exitCode = 1;
}
