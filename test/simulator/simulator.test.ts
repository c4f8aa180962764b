import { expect, it } from 'vitest';
import { simulate } from './simulate.js';
import { sqliteHost } from './sqlite-host.js';

const seeds = Array.from({ length: 200 }, (_, at) => at + 1);

it.each(seeds)('converges with nothing lost, repeated or leaked, from seed %i', async (seed) => {
  await expect(simulate(seed, sqliteHost)).resolves.toContain('rest');
});
