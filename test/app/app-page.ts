import { test as base, type Page } from '@playwright/test';
import { Profile } from '../support/profile.js';
import { serveSite } from '../support/site.js';

export { expect } from '@playwright/test';

interface Tabs {
  /** A new tab on the minified page, which starts the browser if need be. */
  open(): Promise<Page>;
  /** Quits the browser and keeps its files. */
  quit(): Promise<void>;
}

export const test = base.extend<{ tabs: Tabs }, { profile: Profile }>({
  profile: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads dependencies from the pattern.
    async ({}, use) => {
      const profile = new Profile();
      await use(profile);
      await profile.dispose();
    },
    { scope: 'worker' },
  ],
  // Each test has a port, and so an origin and its storage, of its own.
  async tabs({ profile }, use) {
    const site = await serveSite({ entry: 'test/app/page/main.ts' });
    await use({ open: () => profile.open(site.url), quit: () => profile.close() });
    const context = await profile.context();
    await context.setOffline(false);
    for (const page of context.pages()) if (page.url() === site.url) await page.close();
    await site.close();
  },
});
