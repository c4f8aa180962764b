import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { chromium } from '@playwright/test';
import { isProgram, onPath } from './find-program.js';

const COMMANDS = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'chrome',
];
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

/** The Chromium that `CHROMIUM_PATH` names, or one on PATH, or Playwright's own if downloaded. */
function findBrowser(): string | undefined {
  const chosen = process.env.CHROMIUM_PATH;
  if (!chosen) {
    return [...COMMANDS.flatMap(onPath), MAC_CHROME, chromium.executablePath()].find(isProgram);
  }
  if (isProgram(chosen)) return chosen;
  throw new Error(`CHROMIUM_PATH is "${chosen}", which is not a program. Correct it or unset it.`);
}

function download(): undefined {
  console.log("No Chromium was found. Trying Playwright's download.");
  const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
  spawnSync(process.execPath, [cli, 'install', '--no-shell', 'chromium'], {
    stdio: 'inherit',
    timeout: 300_000,
  });
}

function installDebianPackage(): undefined {
  if (process.getuid?.() !== 0 || !onPath('apt-get').some(isProgram)) return;
  console.log("Installing Debian's chromium package.");
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  for (const args of [['update'], ['install', '-y', '--no-install-recommends', 'chromium']]) {
    spawnSync('apt-get', ['-qq', ...args], { stdio: 'inherit', env });
  }
}

/** Finds a Chromium, and installs one if there is none. */
export function ensureBrowser(): string {
  for (const install of [undefined, download, installDebianPackage]) {
    install?.();
    const found = findBrowser();
    if (found) return found;
  }
  throw new Error(
    'The browser tests need Chromium or Chrome, and none could be installed. Install one ' +
      '(Debian: sudo apt-get install chromium), or set CHROMIUM_PATH to its full path.',
  );
}

/**
 * The address bar's two hidden pages cost a second of CPU at each launch. Chromium reads only the
 * last list, so this one repeats Playwright's features that matter, such as background requests.
 */
const DISABLED_FEATURES = [
  'WebUIOmniboxPopup,WebUIOmniboxAimPopup',
  'AimEnabled,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch,MediaRouter',
  'AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,LensOverlay,PaintHolding',
  'HttpsUpgrades,HttpsFirstBalancedModeAutoEnable',
].join();

/** Options for Playwright's `launch` and `launchPersistentContext`. */
export function launchOptions(): { executablePath: string; args: string[] } {
  const args = ['--disable-gpu', '--disable-quic', `--disable-features=${DISABLED_FEATURES}`];
  return { executablePath: ensureBrowser(), args };
}
