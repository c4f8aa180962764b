import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { chromium, type Page } from '@playwright/test';
import { launchOptions } from '../../scripts/find-browser.js';
import type { PageName, Site } from './site.js';

type Commands = Record<string, (...args: never[]) => unknown>;

export interface Visit<Exposed extends Commands> {
  readonly page: Page;
  /** Calls a function that the page has exposed. */
  call<Name extends keyof Exposed & string>(
    name: Name,
    ...args: Parameters<Exposed[Name]>
  ): Promise<Awaited<ReturnType<Exposed[Name]>>>;
}

/** Runs `work` on one page, in a Chromium of its own with a new profile on disk. */
export async function visit<Exposed extends Commands, T>(
  site: Site,
  name: PageName,
  work: (visit: Visit<Exposed>) => Promise<T>,
): Promise<T> {
  const profile = mkdtempSync(join(site.folder, 'profile-'));
  const { executablePath, args } = launchOptions();
  const context = await chromium.launchPersistentContext(profile, {
    executablePath,
    args: [...args, '--js-flags=--expose-gc', '--enable-precise-memory-info'],
  });
  try {
    const page = context.pages()[0] ?? (await context.newPage());
    page.on('pageerror', (error) => console.error(`${name}: ${error.stack}`));
    await page.goto(`${site.url}/${name}/`);
    return await work({
      page,
      call: (command, ...values) => page.evaluate(`bench.${command}(...${JSON.stringify(values)})`),
    });
  } finally {
    await context.close();
    rmSync(profile, { recursive: true, force: true });
  }
}
