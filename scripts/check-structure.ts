import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './entries.js';
import { structureFaults } from './structure.js';

const paths = ['src', 'worker'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => `${folder}/${file.replaceAll('\\', '/')}`),
);
const faults = structureFaults(
  new Map(paths.map((path) => [path, readFileSync(join(root, path), 'utf8')])),
);
for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
