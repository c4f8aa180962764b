import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { root } from '../../scripts/entries.js';
import { ensureBrowser } from '../../scripts/find-browser.js';
import { peerVersions } from '../harness/install-peers.js';
import type { Comparison } from '../plan.js';
import { chart } from './chart.js';

const PAGE = join(root, 'docs/performance.md');
const RESULTS = /(?<=<!-- results -->\n)[\s\S]*(?=<!-- end of results -->)/;

function conditions(rounds: number): string {
  const browser = execFileSync(ensureBrowser(), ['--version'], { encoding: 'utf8' });
  const memory = Math.round(totalmem() / 2 ** 30);
  const { dexie, '@powersync/web': powersync, rxdb } = peerVersions;
  return (
    `Measured by \`npm run bench -- --write\` (rounds: ${rounds}) in ${/^\D+\d+/.exec(browser)?.[0]} ` +
    `on ${type()}, with ${availableParallelism()} cores\n(${cpus()[0]?.model}) and ${memory} GiB of ` +
    `memory.\nThe peers are Dexie ${dexie}, PowerSync's web SDK ${powersync} and RxDB ${rxdb}.`
  );
}

/** Replaces the results in the manual, and the chart beside it. */
export function writeDocs(comparison: Comparison, tables: readonly string[], rounds: number): void {
  const page = readFileSync(PAGE, 'utf8');
  if (!RESULTS.test(page)) throw new Error(`${PAGE} has lost the comments around its results.`);
  const image = '![The first table as bars, one panel for each row](performance.svg)';
  const results = `\n${[conditions(rounds), image, ...tables].join('\n\n')}\n\n`;
  writeFileSync(
    PAGE,
    page.replace(RESULTS, () => results),
  );
  writeFileSync(join(root, 'docs/performance.svg'), chart(comparison));
}
