import { expect, test } from '@playwright/test';
import { runCrashRounds } from './crash-rounds.js';

for (const storage of ['opfs', 'indexeddb'] as const) {
  test(`on ${storage}, each acknowledged write is there once after tabs and the browser die`, async () => {
    expect(await runCrashRounds({ storage, rounds: 3, seed: 1 })).toBeGreaterThan(9);
  });
}
