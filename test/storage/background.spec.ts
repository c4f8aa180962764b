import { expect } from '@playwright/test';
import { launch } from 'puppeteer-core';
import { launchOptions } from '../../scripts/find-browser.js';
import { UNOPTIMIZED_WASM } from '../support/profile.js';
import { test } from './fixtures.js';

const LEADS = 'db.storage.tabs().then(({ leader }) => leader)';

// Playwright keeps every page visible, and so unfreezable. Puppeteer leaves that to the browser.
test('the lead follows the tab in front, also while the browser has frozen the other', async ({
  site,
}) => {
  const { executablePath, args } = launchOptions();
  const browser = await launch({
    executablePath,
    args: [...args, UNOPTIMIZED_WASM, '--no-sandbox'],
    pipe: true,
  });
  async function tab() {
    const page = await browser.newPage();
    await page.goto(site.url);
    await page.evaluate('app.open().then(app.watch)');
    return page;
  }

  try {
    const [first, second] = [await tab(), await tab()];
    await expect.poll(() => second.evaluate(LEADS)).toBe(true);
    await first.bringToFront();
    await expect.poll(() => first.evaluate(LEADS)).toBe(true);

    await first.evaluate("document.onfreeze = () => { app.kept = 'was frozen' }; app.add('a')");
    const session = await first.createCDPSession();
    await session.send('Page.setWebLifecycleState', { state: 'frozen' });
    await second.evaluate("app.add('b')");
    await expect.poll(() => second.evaluate(LEADS)).toBe(true);
    await second.evaluate("app.add('c')");

    await session.send('Page.setWebLifecycleState', { state: 'active' });
    await expect.poll(() => first.evaluate('app.shown')).toEqual(['a', 'b', 'c']);
    expect(await first.evaluate('app.kept')).toBe('was frozen');
  } finally {
    await browser.close();
  }
});
