import { deepStrictEqual } from 'node:assert/strict';
import type { Page } from '@playwright/test';
import fc from 'fast-check';
import { crashTab } from '../support/crash-tab.js';
import { Profile, UNOPTIMIZED_WASM } from '../support/profile.js';
import { type Site, serveSite } from '../support/site.js';
import { type Contents, CrashLedger } from './crash-ledger.js';
import type { Report } from './crash-page.js';
import type { App, Db } from './page.js';
import { openServer, type Server } from './sync-server.js';

declare const app: App;
declare const db: Db;

declare function write(writer: string): Promise<void>;

type Kind = 'opfs' | 'indexeddb';

const MISHAPS = ['close', 'reload', 'crash'] as const;
const TABS = 3;
/** Enough to keep the leader at work, so that a mishap finds it inside a write. */
const WRITERS_PER_TAB = 4;

/** A tab, and the names of its writers. */
interface WritingTab {
  readonly page: Page;
  readonly names: readonly string[];
}

export interface CrashOptions {
  readonly storage: Kind;
  readonly rounds: number;
  readonly seed: number;
  onRound?(round: number, acknowledged: number): void;
}

/**
 * In each round three tabs write and sync, one of them is closed, reloaded or crashed, and the
 * browser is killed. The next launch checks the database and the server against all that was
 * acknowledged. Resolves to the number of those writes.
 */
export async function runCrashRounds({
  storage,
  rounds,
  seed,
  onRound,
}: CrashOptions): Promise<number> {
  const server = await openServer();
  const site = await serveSite({ entry: 'test/storage/crash-page.ts', sync: server });
  const run = new CrashRun(storage, site, server);
  // The first tab leads, so it is the one that is hit most often.
  const plan = fc.record({
    victim: fc.constantFrom(0, 0, 0, 1, 2),
    before: fc.integer({ min: 1, max: 3 }),
    after: fc.integer({ min: 1, max: 3 }),
  });
  try {
    let first = await run.launch();
    await first.evaluate(() => db.counters.create({ id: 'transactions' }).then(() => {}));
    for (const [round, { victim, before, after }] of fc
      .sample(plan, { seed, numRuns: rounds })
      .entries()) {
      const others = Array.from({ length: TABS - 1 }, () => run.newTab());
      const pages = [first, ...(await Promise.all(others))];
      const tabs = await Promise.all(pages.map((page) => run.startWriters(page)));
      await run.progress(tabs, before);
      const [hit] = tabs.splice(victim, 1);
      const reloaded = await run.strike(hit!.page, MISHAPS[round % MISHAPS.length]!);
      if (reloaded) tabs.push(reloaded);
      await run.progress(tabs, after);
      await run.profile.kill();
      first = await run.launch();
      await run.verify(first);
      onRound?.(round + 1, run.ledger.acknowledged);
    }
    return run.ledger.acknowledged;
  } finally {
    await run.profile.dispose();
    await site.close();
    await server.close();
  }
}

class CrashRun {
  readonly profile = new Profile([UNOPTIMIZED_WASM]);
  readonly ledger = new CrashLedger();
  readonly #storage: Kind;
  readonly #site: Site;
  readonly #server: Server;
  #writers = 0;

  constructor(storage: Kind, site: Site, server: Server) {
    this.#storage = storage;
    this.#site = site;
    this.#server = server;
  }

  async launch(): Promise<Page> {
    const context = await this.profile.context();
    await context.exposeFunction('report', (report: Report) => this.ledger.note(report));
    const [page] = context.pages();
    await page!.goto(this.#site.url);
    return this.#open(page!);
  }

  async newTab(): Promise<Page> {
    return this.#open(await this.profile.open(this.#site.url));
  }

  async startWriters(page: Page): Promise<WritingTab> {
    const names = Array.from({ length: WRITERS_PER_TAB }, () => `w${++this.#writers}`);
    for (const name of names) this.ledger.enrol(name);
    await page.evaluate((all) => Promise.all(all.map(write)), names);
    return { page, names };
  }

  async progress(tabs: readonly WritingTab[], steps: number): Promise<void> {
    await Promise.all(
      tabs.flatMap(({ names }) => names.map((name) => this.ledger.progress(name, steps))),
    );
  }

  async strike(page: Page, mishap: (typeof MISHAPS)[number]): Promise<WritingTab | undefined> {
    if (mishap !== 'reload')
      return void (await (mishap === 'close' ? page.close() : crashTab(page)));
    await page.reload();
    return this.startWriters(await this.#open(page));
  }

  async verify(page: Page): Promise<void> {
    const stored = await page.evaluate(contents, undefined);
    this.ledger.verify(stored);
    deepStrictEqual(await page.evaluate(() => db.storage.check()), { ok: true, problems: [] });
    deepStrictEqual(await page.evaluate(() => db.sync.now().then(() => db.sync.rejected())), []);
    deepStrictEqual(await contents(this.#server.db), stored);
    deepStrictEqual(await page.evaluate(contents, undefined), stored);
  }

  async #open(page: Page): Promise<Page> {
    await page.evaluate((storage) => app.open({ storage, sync: { url: '/sync' } }), this.#storage);
    return page;
  }
}

/** Runs in Node, and is also sent to a page, where it reads that page's database. */
async function contents(from?: Pick<Db, 'raw'>): Promise<Contents> {
  const source = from ?? db;
  const byKey = (rows: object[]) => Object.fromEntries(rows.map((row) => Object.values(row)));
  return {
    rows: byKey(await source.raw`select title, count(*) from notes group by title`),
    counters: byKey(await source.raw`select id, value from counters`),
  };
}
