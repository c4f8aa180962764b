import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/entries.js';

const PAGE = join(root, 'docs/postgres.md');
const RESULTS = /(?<=<!-- results -->\n)[\s\S]*(?=<!-- end of results -->)/;

/** Replaces the results in the manual. */
export function writeResults(report: string): void {
  const page = readFileSync(PAGE, 'utf8');
  if (!RESULTS.test(page)) throw new Error(`${PAGE} has lost the comments around its results.`);
  writeFileSync(
    PAGE,
    page.replace(RESULTS, () => `\n${report}\n\n`),
  );
}
