import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type BrowserContext, chromium, type Page } from '@playwright/test';
import { launchOptions } from '../../scripts/find-browser.js';

/** Halves the CPU time of a short-lived worker, which ends before optimized wasm would pay off. */
export const UNOPTIMIZED_WASM = '--js-flags=--liftoff-only';

/** One Chromium profile on disk. The browser starts on demand, also after `close` or `kill`. */
export class Profile {
  readonly directory = mkdtempSync(join(tmpdir(), 'holdfast-profile-'));
  readonly #args: readonly string[];
  #context: Promise<BrowserContext> | undefined;

  /** `args` are added to Chromium's command line. */
  constructor(args: readonly string[] = []) {
    this.#args = args;
  }

  context(): Promise<BrowserContext> {
    this.#context ??= this.#launch();
    return this.#context;
  }

  /** A new tab, once its script has run. */
  async open(url: string): Promise<Page> {
    const page = await (await this.context()).newPage();
    await page.goto(url);
    return page;
  }

  /** Quits the browser and keeps its files. */
  async close(): Promise<void> {
    const context = await this.#context;
    this.#context = undefined;
    await context?.close();
  }

  /** Ends this browser and all its processes with SIGKILL. */
  async kill(): Promise<void> {
    const context = await this.context();
    const session = await context.browser()!.newBrowserCDPSession();
    const { processInfo } = await session.send('SystemInfo.getProcessInfo');
    const gone = new Promise((resolve) => context.once('close', resolve));
    // Playwright starts the browser at the head of a process group of its own.
    process.kill(-processInfo.find(({ type }) => type === 'browser')!.id, 'SIGKILL');
    await gone;
    this.#context = undefined;
  }

  /** Quits the browser and deletes its files. */
  async dispose(): Promise<void> {
    await this.close();
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 });
  }

  async #launch(): Promise<BrowserContext> {
    const { executablePath, args } = launchOptions();
    const context = await chromium.launchPersistentContext(this.directory, {
      executablePath,
      args: [...args, ...this.#args],
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    });
    // tsx wraps named functions in this call, also those that are sent to a page.
    await context.addInitScript('globalThis.__name = (named) => named');
    return context;
  }
}
