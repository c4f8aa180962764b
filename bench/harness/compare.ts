import type { LibraryCommands } from '../page/expose.js';
import { median, pause } from '../page/measure.js';
import { type Comparison, type LibraryName, namesOf, ROWS, type RowName } from '../plan.js';
import { announce } from './announce.js';
import type { Site } from './site.js';
import { type Visit, visit } from './visit.js';

/** Lets work that a library leaves running in the background end outside the next sample. */
const SETTLE = 100;

async function sample({ page, call }: Visit<LibraryCommands>, row: RowName, pass: number) {
  if (row === 'reopen') {
    await call('close');
    await page.reload();
  }
  await pause(SETTLE);
  return row === 'reopen' ? call('reopen') : call('run', row, pass);
}

/** One library's samples on a new profile. */
async function round(visited: Visit<LibraryCommands>, rows: readonly RowName[]) {
  const samples: { row: RowName; time: number }[] = [];
  await visited.call('open');
  for (const row of namesOf(ROWS)) {
    const wanted = rows.includes(row);
    // Every other row needs the full table, and a page that remembers nothing of filling it.
    const passes = wanted || row === 'insert' ? ROWS[row].passes : Number(row === 'reopen');
    for (let pass = 0; pass < passes; pass++) {
      const time = await sample(visited, row, pass);
      if (wanted && pass > 0) samples.push({ row, time });
    }
  }
  return samples;
}

/** The libraries take turns in each round, so that a slow minute does not fall on one of them. */
export async function compare(
  site: Site,
  libraries: readonly LibraryName[],
  rows: readonly RowName[],
  rounds: number,
): Promise<Comparison> {
  const samples: { library: LibraryName; row: RowName; time: number }[] = [];
  for (let number = 1; number <= rounds; number++) {
    for (const library of libraries) {
      announce(`Round ${number} of ${rounds}: ${library}`);
      const taken = await visit(site, library, (page: Visit<LibraryCommands>) => round(page, rows));
      samples.push(...taken.map((each) => ({ library, ...each })));
    }
  }
  const comparison: Comparison = {};
  for (const { library, row } of samples) {
    const cell = samples.filter((each) => each.library === library && each.row === row);
    comparison[row] = { ...comparison[row], [library]: median(cell.map(({ time }) => time)) };
  }
  return comparison;
}
