import { JestAsymmetricMatchers, JestChaiExpect, JestExtend } from '@vitest/expect';
import * as chai from 'chai';
import { defineSchema, model, openDatabase, type StorageKind } from 'holdfast';
import { z } from 'zod';
import { behaviourSuite } from '../behaviour/suite.js';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

/** Runs the suite that every backend must pass, with a new database for each test. */
async function runSuite(storage: StorageKind): Promise<{ passed: number; failures: string[] }> {
  const tests: [name: string, run: () => unknown][] = [];
  const groups: string[] = [];
  const runner = {
    describe(name: string, define: () => void) {
      groups.push(name);
      define();
      groups.pop();
    },
    it: (name: string, run: () => unknown) => void tests.push([[...groups, name].join(': '), run]),
    // The plugins above give Chai the matchers of Vitest, which its types do not show.
    expect: chai.expect as never,
  };
  behaviourSuite(runner, (options) =>
    openDatabase({ ...options, name: crypto.randomUUID(), storage }),
  );

  // While one worker lives, the browser shares its compiled wasm with the next.
  const schema = defineSchema({ version: 1, models: { notes: model('notes', { a: z.int() }) } });
  await openDatabase({ name: 'warm', schema, storage: 'memory' });

  const failures: string[] = [];
  for (const [name, run] of tests) {
    try {
      await run();
    } catch (error) {
      failures.push(`${name}: ${error}`);
    }
  }
  return { passed: tests.length - failures.length, failures };
}

export type RunSuite = typeof runSuite;

Object.assign(window, { runSuite });
