import { parseArgs } from 'node:util';
import { runCrashRounds } from './crash-rounds.js';

const STORAGES = ['opfs', 'indexeddb'] as const;

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '200' },
    seed: { type: 'string', default: '1' },
    storage: { type: 'string' },
  },
});
const [rounds, seed] = [Number(values.rounds), Number(values.seed)];
const storages = STORAGES.filter((storage) => (values.storage ?? storage) === storage);
if (!(Number.isInteger(rounds) && rounds > 0 && Number.isInteger(seed) && storages.length > 0)) {
  console.error('Usage: npm run crash -- [--rounds 200] [--seed 1] [--storage opfs|indexeddb]');
  process.exit(2);
}

const runs = await Promise.allSettled(
  storages.map((storage) =>
    runCrashRounds({
      storage,
      rounds,
      seed,
      onRound(round, acknowledged) {
        if (round % 10 !== 0 && round !== rounds) return;
        const seconds = Math.round(performance.now() / 1000);
        console.log(
          `${storage}: ${round} of ${rounds} rounds clean, ${acknowledged} acknowledged writes, ${seconds} s`,
        );
      },
    }),
  ),
);
for (const [at, run] of runs.entries()) {
  if (run.status === 'fulfilled') continue;
  console.error(`${storages[at]} failed with seed ${seed}:`, run.reason);
  process.exitCode = 1;
}
