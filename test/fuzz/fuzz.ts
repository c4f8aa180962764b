import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';

export const TARGETS = readdirSync(new URL('targets', import.meta.url)).map((file) =>
  file.replace(/\.ts$/, ''),
);

const HEAP_MEGABYTES = 512;
/** Far beyond what any input needs on a busy machine, so only a hang or a blow-up reaches it. */
const SECONDS_FOR_ONE_INPUT = 40;

/**
 * Runs a target in a process of its own, under a cap on memory and time, on `times` as many inputs
 * as a short run has. Resolves to how many it tried, and rejects with the one that failed.
 */
export async function fuzz(target: string, seed: number, times = 1): Promise<number> {
  const child = fork(new URL('child.ts', import.meta.url), [target, `${seed}`, `${times}`], {
    execArgv: ['--import=tsx', `--max-old-space-size=${HEAP_MEGABYTES}`],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  let [input, tried, output] = ['', 0, ''];
  const deadline = setTimeout(() => {
    output += `It took more than ${SECONDS_FOR_ONE_INPUT} s.`;
    child.kill('SIGKILL');
  }, SECONDS_FOR_ONE_INPUT * 1000);
  child.stderr!.on('data', (text) => (output += text));
  child.on('message', (next: string) => {
    [input, tried] = [next, tried + 1];
    deadline.refresh();
  });
  const [code] = await once(child, 'close');
  clearTimeout(deadline);
  if (code === 0) return tried;
  throw new Error(
    `${target} failed on input ${tried} of seed ${seed}: ${input}\n${output.slice(0, 5000)}`,
  );
}
