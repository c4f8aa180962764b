import { postgresStore } from 'holdfast/server/postgres';
import { expect, inject, it } from 'vitest';
import { storeHost } from '../simulator/host.js';
import { simulate } from '../simulator/simulate.js';
import { createNamespace } from './namespace.js';

const host = storeHost(async () => {
  const { url, drop } = await createNamespace(inject('postgresUrl'));
  return { store: () => postgresStore(url), dispose: drop };
});

const seeds = Array.from({ length: Number(process.env.POSTGRES_SEEDS ?? 4) }, (_, at) => at + 1);

it.each(seeds)(
  'converges on PostgreSQL with nothing lost or repeated, from seed %i',
  async (seed) => {
    await expect(simulate(seed, host)).resolves.not.toHaveLength(0);
  },
);
