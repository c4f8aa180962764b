import { defineConfig } from '@playwright/test';
import { launchOptions } from './scripts/find-browser.js';

/** `slow` or `shared`. Those specs have commands of their own. */
const SUITE = process.env.TEST_SUITE;

// Each spec starts the servers that it needs, on free ports.
export default defineConfig({
  testDir: 'test',
  testMatch: SUITE ? `**/*.${SUITE}.spec.ts` : '**/*.spec.ts',
  testIgnore: SUITE ? [] : '**/*.{slow,shared}.spec.ts',
  outputDir: `test-results/${process.env.TEST_WORKER_INDEX ? process.ppid : process.pid}`,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  workers: process.env.CI ? 2 : 1,
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: { headless: true, actionTimeout: 30_000, launchOptions: launchOptions() },
});
