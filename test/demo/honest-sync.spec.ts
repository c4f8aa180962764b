import { expect } from '@playwright/test';
import { test } from './demo-test.js';
import { inspect } from './inspect.js';
import { TrackerPage } from './tracker-page.js';

test('side by side, offline edits merge and a true conflict is shown', async ({ page, site }) => {
  await page.setViewportSize({ width: 1700, height: 800 });
  await page.goto(`${site}/side-by-side.html`);
  const left = new TrackerPage(page.frameLocator('[title="Left device"]'));
  const right = new TrackerPage(page.frameLocator('[title="Right device"]'));
  await expect(left.heading('Website')).toBeVisible();
  await left.createProject('Trip', 'Buy tickets');
  await left.addMember('User B');
  await right.openProject('Trip');
  await right.link('Buy tickets').click();

  await right.setOffline(true);
  await right.enter('Title', 'Buy train tickets');
  await right.button('Add a vote, 0 so far').click();
  await expect(right.sync).toHaveText('Offline · 2 waiting');

  await left.link('Buy tickets').click();
  await left.enter('Title', 'Buy bus tickets');
  await left.field('Status').selectOption('Started');
  await left.button('Add a vote, 0 so far').click();
  await expect(left.button('Add a vote, 1 so far')).toBeVisible();
  await left.synced();
  await expect(right.field('Status')).toHaveValue('open');

  await right.setOffline(false);
  const conflict = right.view.getByRole('group', { name: 'Conflict' });
  await expect(conflict).toContainText('Your Buy train tickets replaced their Buy bus tickets');
  await expect(left.field('Title')).toHaveValue('Buy train tickets');
  await inspect(page, 'conflict');
  await right.button('Use theirs').click();
  await expect(conflict).toBeHidden();
  for (const device of [left, right]) {
    await expect(device.field('Title')).toHaveValue('Buy bus tickets');
    await expect(device.field('Status')).toHaveValue('started');
    await expect(device.button('Add a vote, 2 so far')).toBeVisible();
  }
});

test('a refused project is corrected and retried, with its tasks', async ({ deviceOf }) => {
  const a = await deviceOf('User A');
  await a.createProject('Taken');
  await a.synced();

  const b = await deviceOf('User B');
  await b.setOffline(true);
  await b.createProject('Taken', 'Keep me', 'And me');
  await b.view.reload();
  await expect(b.sync).toHaveText('Offline · 3 waiting');
  await b.setOffline(false);

  await expect(b.sync).toHaveText('3 refused');
  const refusal = b.view.getByRole('form', { name: 'Refused change' });
  await expect(refusal).toContainText('The server refused your new project. That name is taken.');
  await expect(b.list('Projects')).not.toContainText('Taken');
  await inspect(b.view, 'refusal');
  await b.enter('Corrected name', 'Free');
  await expect(refusal).toHaveCount(0);
  await b.synced();

  const again = await deviceOf('User B');
  await again.openProject('Free');
  await expect(again.titles).toHaveText(['And me', 'Keep me']);
});

test('an edit made after losing the right is undone and can be discarded', async ({ deviceOf }) => {
  const [a, b] = [await deviceOf('User A'), await deviceOf('User B')];
  await a.createProject('Budget', 'Count the coins');
  await a.addMember('User B');
  await b.openProject('Budget');
  await b.setOffline(true);
  await b.rename('Count the coins', 'Spend the coins');
  await expect(b.pendingMarks).toHaveCount(1);

  await a.link('Settings').click();
  await a.field('Role of User B').selectOption('Viewer');
  await expect(a.field('Role of User B')).toHaveValue('viewer');
  await expect(a.list('Members').getByRole('img', { name: 'Not synced yet' })).toHaveCount(0);
  await a.synced();
  await b.setOffline(false);

  await expect(b.view.getByRole('form', { name: 'Refused change' })).toContainText('Only editors');
  await expect(b.field('Corrected title')).toHaveValue('Spend the coins');
  await expect(b.titles).toHaveText(['Count the coins']);
  await b.button('Discard').click();
  await b.synced();
});
