import { test as base, expect, type Page } from '@playwright/test';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { Post, schema } from '../live/live-schema.js';
import { serveSite } from '../support/site.js';

/** The inspector of one tab, as a person sees it. */
export class InspectorPage {
  readonly page: Page;

  constructor(page: Page) {
    this.page = page;
  }

  get panel() {
    return this.page.getByRole('tabpanel');
  }

  get rows() {
    return this.panel.locator('tbody tr');
  }

  tab(name: string) {
    return this.page.getByRole('tab', { name });
  }

  button(name: string) {
    return this.page.getByRole('button', { name });
  }

  fact(name: string) {
    return this.panel.locator(`dt:text-is("${name}") + dd`);
  }

  async load(url: string): Promise<this> {
    await this.page.goto(url);
    await expect(this.button('Open the Holdfast inspector')).toBeVisible();
    return this;
  }

  async show(name: string): Promise<void> {
    const launcher = this.button('Open the Holdfast inspector');
    if (await launcher.isVisible()) await launcher.click();
    await this.tab(name).click();
  }
}

/** Its server refuses a post titled `spam`, and its page allows no inline style or script. */
export const test = base.extend<{ inspector: InspectorPage }>({
  inspector: async ({ page }, use) => {
    const store = sqliteStore(':memory:');
    const sync = await createSyncServer({ schema, store, access: 'everyone' });
    sync.db.observe(Post, { creating: ({ title }) => title !== 'spam' }, { pushed: true });
    const headers = { 'content-security-policy': "default-src 'self' 'wasm-unsafe-eval'" };
    const site = await serveSite({ entry: 'test/inspector/page.ts', sync, headers });
    const errors: Error[] = [];
    page.on('pageerror', (error) => errors.push(error));
    await use(await new InspectorPage(page).load(site.url));
    await site.close();
    await sync.close();
    expect(errors).toEqual([]);
  },
});
