import { sqliteStore } from 'holdfast/server/sqlite';
import { measureFirstSync } from './first-sync.js';

const ROWS = 100_000;
const PASSES = 3;

const passes = await measureFirstSync(sqliteStore(':memory:'), ROWS, PASSES);
for (const { created, pulled } of passes) {
  console.log(`create ${Math.round(created)} ms, first sync ${Math.round(pulled)} ms`);
}
const ratios = passes.map(({ created, pulled }) => pulled / created);
const longTasks = passes.flatMap((pass) => pass.longTasks.map(Math.round));

const ratio = ratios.sort((a, b) => a - b)[Math.floor(PASSES / 2)]!;
console.log(
  `A first sync of ${ROWS} rows takes ${ratio.toFixed(2)} times as long as creating them.`,
);
console.log(`Page tasks over 50 ms: ${longTasks.join(', ') || 'none'}`);
process.exitCode = ratio <= 2 && longTasks.length === 0 ? 0 : 1;
