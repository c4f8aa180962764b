import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { messageOf } from '../../src/data/error-data.js';

const USAGE = 'Usage: npm run simulate -- [--seeds 10000] [--from 1] [--steps 90] [--jobs <cores>]';

/** A run makes much short-lived garbage, and no core is free for the collector's own threads. */
const V8_FLAGS = ['--max-semi-space-size=32', '--single-threaded-gc'];

/** What a child says of each seed. */
interface Result {
  readonly failure?: string;
}

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  console.error(`"${text}" is not a whole number from 1.\n${USAGE}`);
  process.exit(2);
}

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '10000' },
    from: { type: 'string', default: '1' },
    steps: { type: 'string', default: '90' },
    jobs: { type: 'string', default: String(availableParallelism()) },
  },
});
const seeds = count(values.seeds);
const from = count(values.from);
const steps = count(values.steps);
const jobs = Math.min(count(values.jobs), seeds);

async function runShare(): Promise<void> {
  const { simulate } = await import('./simulate.js');
  const { sqliteHost } = await import('./sqlite-host.js');
  for (let seed = from; seed < from + seeds; seed++) {
    const result = await simulate(seed, sqliteHost, steps).then(
      (): Result => ({}),
      (error): Result => ({ failure: messageOf(error) }),
    );
    await new Promise((sent) => process.send!(result, sent));
  }
  process.disconnect();
}

async function runAll(): Promise<void> {
  const started = performance.now();
  let done = 0;
  let failed = 0;
  const hear = ({ failure }: Result) => {
    // One seed run alone shows all of its steps.
    if (failure) console.error(seeds === 1 ? failure : failure.split('\n')[0]);
    failed += Number(!!failure);
    if (++done % 500 === 0 && done < seeds) console.log(`${done} of ${seeds}, ${failed} failed`);
  };
  const edge = (job: number) => from + Math.floor((seeds * job) / jobs);
  await Promise.all(
    Array.from({ length: jobs }, (_, job) => {
      const share = [`--from=${edge(job)}`, `--seeds=${edge(job + 1) - edge(job)}`];
      const execArgv = [...process.execArgv, ...V8_FLAGS];
      const child = fork(fileURLToPath(import.meta.url), [...share, `--steps=${steps}`], {
        execArgv,
      });
      return once(child.on('message', hear), 'close');
    }),
  );
  const seconds = Math.round((performance.now() - started) / 1000);
  console.log(`${done} of ${seeds} seeds ran in ${seconds} s, and ${failed} failed.`);
  if (failed > 0 && seeds > 1) {
    console.log(`See one with: npm run simulate -- --steps ${steps} --seeds 1 --from N`);
  }
  process.exitCode = failed > 0 || done < seeds ? 1 : 0;
}

await (process.send ? runShare() : runAll());
