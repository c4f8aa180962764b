import { expect } from '@playwright/test';
import type { RunSuite } from './behaviour-page.js';
import { STORAGES, test } from './fixtures.js';

declare const runSuite: RunSuite;

test.use({ siteOptions: { entry: 'test/storage/behaviour-page.ts' } });

for (const storage of STORAGES) {
  test(`the behaviour suite passes on ${storage}`, async ({ blankTab }) => {
    test.slow();
    const page = await blankTab();
    const { passed, failures } = await page.evaluate((kind) => runSuite(kind), storage);
    expect(failures).toEqual([]);
    expect(passed).toBeGreaterThan(0);
    console.log(`${passed} behaviour tests passed on ${storage}.`);
  });
}
