import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { Profile } from '../support/profile.js';
import { serveSite } from '../support/site.js';
import type { Chinook } from './page.js';
import { schema } from './schema.js';

declare const chinook: Chinook;

const FOLDER = new URL('../../../shared/chinook/', import.meta.url);
const read = (name: string) => readFileSync(new URL(name, FOLDER), 'utf8');

/** One line for each row, in an order that does not depend on that of rows or keys. */
function linesOf(json: string): string[] {
  const tables = Object.entries<object[]>(JSON.parse(json));
  return tables
    .flatMap(([table, rows]) =>
      rows.map((row) => `${table} ${JSON.stringify(row, Object.keys(row).sort())}`),
    )
    .sort();
}

test('Chinook goes through models and sync into a fresh browser, whole, and answers its questions', async () => {
  expect(existsSync(FOLDER), 'The data must be in ../shared/chinook').toBe(true);
  const file = read('chinook.json');
  const answers = JSON.parse(read('answers.json')).map(({ rows }: { rows: unknown }) => rows);
  const sync = await createSyncServer({
    schema,
    store: sqliteStore(':memory:'),
    access: 'everyone',
  });
  const site = await serveSite({
    entry: 'test/chinook/page.ts',
    sync,
    files: new Map([['chinook.json', file]]),
  });
  const profiles = [new Profile(), new Profile()];
  try {
    const a = await profiles[0]!.open(site.url);
    await a.evaluate(() => chinook.load());
    expect(await a.evaluate(() => chinook.answers())).toEqual(answers);
    await a.evaluate(() => chinook.sync());

    const b = await profiles[1]!.open(site.url);
    expect(linesOf(await b.evaluate(() => chinook.dump()))).toEqual([]);
    await b.evaluate(() => chinook.sync());
    const lines = linesOf(await b.evaluate(() => chinook.dump()));
    expect(lines).toHaveLength(15_607);
    expect(lines).toEqual(linesOf(file));
    expect(await b.evaluate(() => chinook.answers())).toEqual(answers);
  } finally {
    for (const profile of profiles) await profile.dispose();
    await site.close();
    await sync.close();
  }
});
