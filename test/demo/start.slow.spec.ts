import { expect, test } from '@playwright/test';
import pg from 'pg';
import { startCluster } from '../postgres/cluster.js';
import { startDemo } from './start-demo.js';
import { TrackerPage } from './tracker-page.js';

test('with DATABASE_URL, and served from source, writes land in PostgreSQL', async ({ page }) => {
  const cluster = await startCluster();
  const settings = { DATA_DIR: test.info().outputPath('server'), DATABASE_URL: cluster.url };
  const client = new pg.Client(cluster.url);
  try {
    const demo = await startDemo(settings, '--dev');
    try {
      const a = new TrackerPage(page);
      await page.goto(demo.url);
      await a.logIn('User A');
      await expect(a.titles).toHaveCount(8);
      await a.createProject('Launch', 'Book the hall');
      await a.synced();
    } finally {
      await demo.stop();
    }
    await client.connect();
    const { rows } = await client.query('select title from tasks order by id desc limit 1');
    expect(rows).toEqual([{ title: 'Book the hall' }]);
  } finally {
    await client.end();
    await cluster.dispose();
  }
});

test('a PORT that is no number, or is taken, ends with advice', async () => {
  const DATA_DIR = test.info().outputPath('server');
  await expect(startDemo({ DATA_DIR, PORT: 'abc' })).rejects.toThrow('Use a whole number');
  const first = await startDemo({ DATA_DIR: `${DATA_DIR}-first` });
  try {
    const PORT = new URL(first.url).port;
    await expect(startDemo({ DATA_DIR, PORT })).rejects.toThrow(`Port ${PORT} is in use`);
  } finally {
    await first.stop();
  }
});
