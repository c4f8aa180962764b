import { parseArgs } from 'node:util';
import { fuzz, TARGETS } from './fuzz.js';

const { values } = parseArgs({
  options: {
    only: { type: 'string' },
    seed: { type: 'string', default: String(Date.now() % 2 ** 31) },
    times: { type: 'string', default: '30' },
  },
});
const [seed, times] = [Number(values.seed), Number(values.times)];
const chosen = TARGETS.filter((name) => name === (values.only ?? name));
if (chosen.length === 0 || !Number.isInteger(seed) || !Number.isInteger(times) || times < 1) {
  console.error(`Usage: npm run fuzz -- [--only ${TARGETS.join('|')}] [--seed 7] [--times 30]`);
  process.exit(2);
}

for (const name of chosen) {
  try {
    console.log(`${name}: ${await fuzz(name, seed, times)} inputs of seed ${seed} passed.`);
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 1;
  }
}
