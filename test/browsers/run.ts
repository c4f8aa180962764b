import { deepStrictEqual } from 'node:assert/strict';
import { startFirefox } from './firefox.js';
import { runJourney } from './journey.js';
import { startWebKit } from './webkit.js';

const FIREFOX = { name: 'firefox', needs: 'firefox-esr (or FIREFOX_PATH)' };
const WEBKIT = { name: 'webkit', needs: 'webkit2gtk-driver, xvfb and xauth' };

/** `storages` maps each value of the option to the storage that it must give. */
const RUNS = [
  { ...FIREFOX, start: () => startFirefox(), storages: { auto: 'opfs', indexeddb: 'indexeddb' } },
  { ...FIREFOX, start: () => startFirefox(true), storages: { auto: 'indexeddb' } },
  { ...WEBKIT, start: startWebKit, storages: { auto: 'indexeddb' } },
];

const asked = process.argv.slice(2);
if (!asked.every((name) => RUNS.some((run) => run.name === name))) {
  console.error('Usage: npm run test:browsers -- [firefox] [webkit]');
  process.exit(2);
}

for (const { name, start, needs, storages } of RUNS) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  try {
    const browser = await start().catch((cause) => {
      throw new Error(`${name} did not start. It needs Debian's ${needs}.`, { cause });
    });
    try {
      for (const [storage, kind] of Object.entries(storages)) {
        deepStrictEqual(await runJourney(browser, storage), kind);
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
