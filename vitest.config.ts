import { defaultExclude, defineConfig } from 'vitest/config';
import { sourceAliases } from './scripts/entries.js';

/** These share a PostgreSQL and a workerd, which start only when one of them runs. */
const ON_POSTGRES = 'test/{postgres,sql}/**/*.test.ts';

export default defineConfig({
  resolve: { alias: sourceAliases },
  test: {
    projects: [
      {
        extends: true,
        test: {
          name: 'plain',
          include: ['test/**/*.test.{ts,tsx}'],
          exclude: [...defaultExclude, ON_POSTGRES],
        },
      },
      {
        extends: true,
        test: {
          name: 'postgres',
          include: [ON_POSTGRES],
          globalSetup: ['test/postgres/shared-cluster.ts', 'test/sql/shared-workerd.ts'],
        },
      },
    ],
    // Tests wait on conditions, so a long limit costs time only when one fails.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000 } },
    maxWorkers: '100%',
  },
});
