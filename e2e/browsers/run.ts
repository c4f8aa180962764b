import { startFirefox } from './firefox.js';
import { runJourney } from './journey.js';
import { startWebKit } from './webkit.js';

const BROWSERS = [
  { name: 'firefox', start: startFirefox, needs: 'firefox-esr (or FIREFOX_PATH)' },
  { name: 'webkit', start: startWebKit, needs: 'webkit2gtk-driver, xvfb and xauth' },
];

const asked = process.argv.slice(2);
if (!asked.every((name) => BROWSERS.some((browser) => browser.name === name))) {
  console.error('Usage: npm run test:browsers -- [firefox] [webkit]');
  process.exit(2);
}

for (const { name, start, needs } of BROWSERS) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  try {
    const browser = await start().catch((cause) => {
      throw new Error(`${name} did not start. It needs Debian's ${needs}.`, { cause });
    });
    try {
      for (const storage of ['auto', 'indexeddb']) {
        const kind = await runJourney(browser, storage);
        console.log(`${browser.version}: passed with storage "${storage}", on ${kind}`);
      }
    } finally {
      await browser.quit();
    }
  } catch (error) {
    console.error(`${name} failed:`, error);
    process.exitCode = 1;
  }
}
