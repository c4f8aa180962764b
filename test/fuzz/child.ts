// Runs one target, and tells the parent of each input first, in case that input ends this process.
import fc from 'fast-check';
import type { FuzzTarget } from './fuzz-target.js';

const [name, seed, times] = process.argv.slice(2);
const target: FuzzTarget<unknown> = await (await import(`./targets/${name}.js`)).default();
const property = fc.asyncProperty(target.inputs, async (input) => {
  await new Promise((sent) => process.send!(fc.stringify(input).slice(0, 2000), sent));
  await target.check(input);
});
try {
  await fc.assert(property, {
    seed: Number(seed),
    numRuns: target.runs * Number(times),
    endOnFailure: true,
    // Otherwise the numbers that pick a place would mostly be small.
    unbiased: true,
  });
} catch (error) {
  console.error((error as Error).cause ?? error);
  process.exitCode = 1;
} finally {
  await target.close?.();
}
process.exit();
