import { defineConfig } from 'vitest/config';
import { sourceAliases } from './scripts/entries.js';

export default defineConfig({
  resolve: { alias: sourceAliases },
  test: {
    include: ['{src,worker,test,demo,examples,scripts,bench}/**/*.test.{ts,tsx}'],
    // Tests wait on conditions, so a long limit costs time only when one fails.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000 } },
    maxWorkers: '100%',
  },
});
