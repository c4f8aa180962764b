import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript-5';
import { root } from './entries.js';
import { errorCodeFaults } from './error-codes.js';
import { structureFaults } from './structure.js';

const paths = ['src', 'worker'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => `${folder}/${file.replaceAll('\\', '/')}`),
);
const faults = structureFaults(
  new Map(paths.map((path) => [path, readFileSync(join(root, path), 'utf8')])),
);

const manual = readdirSync(join(root, 'docs'))
  .filter((file) => file.endsWith('.md'))
  .map((file) => readFileSync(join(root, 'docs', file), 'utf8'));
const program = ts.createProgram(
  paths.map((path) => join(root, path)),
  { strict: true, target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.Preserve, types: [] },
);
faults.push(...errorCodeFaults(program, manual.join('\n')));

for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
