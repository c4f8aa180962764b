/**
 * Records the stored formats and the wire in `fixtures/<name>`:
 *
 *     npx tsx test/formats/record.ts v2
 *
 * Add a folder when a format's version rises. A file that exists is never written again, because
 * users have such data. With `--release`, the deployments are recorded from the released commit.
 */
import { existsSync, mkdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { DEPLOYMENTS, fixtureOf } from './deployments.js';
import { recordDeployment } from './record-deployment.js';
import { recordExchange } from './record-exchange.js';

const { values, positionals } = parseArgs({
  options: { release: { type: 'boolean' } },
  allowPositionals: true,
});
const [name = ''] = positionals;
if (!/^v\d+$/.test(name)) {
  console.error('Name a folder of test/formats/fixtures, such as v2.');
  process.exit(2);
}

const folder = new URL(`fixtures/${name}/`, import.meta.url);
mkdirSync(folder, { recursive: true });
if (!existsSync(new URL('exchange.json', folder))) await recordExchange(folder);
for (const deployment of DEPLOYMENTS) {
  if (existsSync(fixtureOf(name, deployment))) continue;
  await recordDeployment(name, deployment, values.release ? 'release' : 'source');
}
