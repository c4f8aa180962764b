import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type BrowserContext, test as base, expect } from '@playwright/test';
import { startDemo } from './start-demo.js';
import { TrackerPage } from './tracker-page.js';

interface Fixtures {
  /** Opens the tracker on a new device, and waits for its first sync. */
  deviceOf(user: string): Promise<TrackerPage>;
}

/** Tests share one server, so each changes only projects that it has made. */
export const test = base.extend<Fixtures, { site: string }>({
  site: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from here
    async ({}, use) => {
      const DATA_DIR = mkdtempSync(join(tmpdir(), 'holdfast-demo-'));
      const demo = await startDemo({ DATA_DIR });
      await use(demo.url);
      await demo.stop();
      rmSync(DATA_DIR, { recursive: true });
    },
    { scope: 'worker' },
  ],

  async deviceOf({ browser, site }, use) {
    const contexts: BrowserContext[] = [];
    const errors: string[] = [];
    await use(async (user) => {
      const context = await browser.newContext({ serviceWorkers: 'block' });
      contexts.push(context);
      context.on('weberror', (failure) => errors.push(failure.error().message));
      context.on('console', (line) => line.type() === 'error' && errors.push(line.text()));
      const tracker = new TrackerPage(await context.newPage());
      await tracker.view.goto(site);
      await tracker.logIn(user);
      await tracker.synced();
      return tracker;
    });
    for (const context of contexts) await context.close();
    expect(errors).toEqual([]);
  },
});
