import { createSyncServer, type Store } from 'holdfast/server';
import { Profile } from '../../test/support/profile.js';
import { serveSite } from '../../test/support/site.js';
import { schema } from '../page/schema.js';
import type { SyncCommands } from './page.js';

declare const bench: SyncCommands;

/** In milliseconds. */
export interface FirstSync {
  readonly created: number;
  readonly pulled: number;
  /** The page's tasks of over 50 ms during the pull. */
  readonly longTasks: readonly number[];
}

/** Each pass creates the rows in one new browser profile, and pulls them into another. */
export async function measureFirstSync(
  store: Store,
  rows: number,
  passes: number,
): Promise<FirstSync[]> {
  const server = await createSyncServer({ schema, store, access: 'everyone' });
  const site = await serveSite({ entry: 'bench/sync/page.ts', sync: server });

  async function inFreshBrowser<T>(work: (given: [number, number]) => Promise<T>, pass: number) {
    const profile = new Profile();
    try {
      const page = await profile.open(site.url);
      return await page.evaluate(work, [rows, pass] as [number, number]);
    } finally {
      await profile.dispose();
    }
  }

  const found: FirstSync[] = [];
  try {
    for (let pass = 0; pass < passes; pass++) {
      const created = await inFreshBrowser(([rows, pass]) => bench.create(rows, pass === 0), pass);
      const { time, longTasks } = await inFreshBrowser(([rows]) => bench.pull(rows), pass);
      found.push({ created, pulled: time, longTasks });
    }
    return found;
  } finally {
    await site.close();
    await server.close();
  }
}
