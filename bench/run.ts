import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, Option, program } from 'commander';
import { root } from '../scripts/entries.js';
import { announce } from './harness/announce.js';
import { compare } from './harness/compare.js';
import { installPeers } from './harness/install-peers.js';
import { PARTS } from './harness/parts.js';
import { openSite } from './harness/site.js';
import { type Finding, LIBRARIES, type LibraryName, namesOf, ROWS, type RowName } from './plan.js';
import { comparisonTables, findingsTable } from './report/tables.js';
import { writeDocs } from './report/write-docs.js';

interface Options {
  readonly libraries?: LibraryName[];
  readonly rows?: RowName[];
  readonly parts?: (keyof typeof PARTS)[];
  readonly rounds: number;
  readonly write?: true;
}

function list(flag: string, description: string, choices: object): Option {
  const known = Object.keys(choices);
  const option = new Option(`--${flag} <a,b>`, `${description}: ${known.join(', ')}`);
  return option.conflicts('write').argParser((text) => {
    const names = [...new Set(text.split(','))];
    if (names.every((name) => known.includes(name))) return names;
    throw new InvalidArgumentError(`Choose from ${known.join(', ')}.`);
  });
}

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1.');
}

const options = program
  .name('npm run bench --')
  .description('Measures Holdfast and its peers in Chromium. With no list, it runs everything.')
  .addOption(list('libraries', 'compare only these', LIBRARIES))
  .addOption(list('rows', 'compare only on these', ROWS))
  .addOption(list('parts', 'measure these, on Holdfast alone', PARTS))
  .option('--rounds <n>', 'new profiles for each library', count, 3)
  .option('--write', 'put the results of a full run in docs/performance.md')
  .parse()
  .opts<Options>();

const comparesSome = options.libraries || options.rows;
const libraries = options.libraries ?? (options.parts && !comparesSome ? [] : namesOf(LIBRARIES));
const parts = options.parts ?? (comparesSome ? [] : namesOf(PARTS));
if (libraries.some((library) => library !== 'holdfast' && library !== 'floor')) installPeers();

// The system's temporary folder may be in memory, where a durable commit costs nothing.
mkdirSync(join(root, '.cache'), { recursive: true });
const folder = mkdtempSync(join(root, '.cache/bench-'));
process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));

const site = await openSite(folder, parts.length > 0 ? [...libraries, 'growth'] : libraries);
try {
  const comparison = await compare(site, libraries, options.rows ?? namesOf(ROWS), options.rounds);
  const tables = comparisonTables(comparison);
  for (const table of tables) console.log(`\n${table}\n`);
  const findings: Finding[] = [];
  for (const part of parts) {
    announce(`Part: ${part}`);
    findings.push(...(await PARTS[part](site)));
  }
  for (const table of findingsTable(findings)) console.log(`\n${table}\n`);
  if (options.write) writeDocs(comparison, [...tables, ...findingsTable(findings)], options.rounds);
  announce('Done');
} finally {
  site.close();
}
