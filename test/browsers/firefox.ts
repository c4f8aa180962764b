import { launch } from 'puppeteer-core';
import type { DrivenBrowser } from './driver.js';

/** Headless Firefox, over WebDriver BiDi. */
export async function startFirefox(privateWindow = false): Promise<DrivenBrowser> {
  const executablePath = process.env.FIREFOX_PATH ?? '/usr/bin/firefox-esr';
  const browser = await launch({
    browser: 'firefox',
    executablePath,
    timeout: 120_000,
    extraPrefsFirefox: { 'browser.privatebrowsing.autostart': privateWindow },
  });
  return {
    version: `${await browser.version()}${privateWindow ? ' (private window)' : ''}`,
    async open(url) {
      const page = await browser.newPage();
      await page.goto(url);
      return {
        run: (expression) => page.evaluate(expression),
        reload: async () => void (await page.reload()),
        close: () => page.close(),
      };
    },
    quit: () => browser.close(),
  };
}
