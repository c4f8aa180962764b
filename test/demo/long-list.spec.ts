import { expect, test } from '@playwright/test';
import { startDemo } from './start-demo.js';
import { TrackerPage } from './tracker-page.js';

test('50,000 tasks scroll and search, and reach a new device with progress', async ({
  browser,
}) => {
  // Two devices and a server each store 50,000 rows, beside other tests.
  test.slow();
  const demo = await startDemo({ DATA_DIR: test.info().outputPath('server') });
  const devices: TrackerPage[] = [];
  async function openDevice() {
    const tracker = new TrackerPage(await browser.newPage());
    devices.push(tracker);
    await tracker.view.goto(demo.url);
    await tracker.logIn('User A');
    return tracker;
  }
  const slow = expect.configure({ timeout: 120_000 });

  try {
    const a = await openDevice();
    await expect(a.heading('Website')).toBeVisible();
    await a.createProject('Large');
    await a.link('Settings').click();
    await a.button('Generate 50,000 tasks').click();
    await slow(a.view.getByText('Added 50,000 tasks.')).toBeVisible();
    await a.link('Tasks').click();
    await expect(a.count).toHaveText('50,000 tasks');
    await expect(a.titles.first()).toHaveText(/, part 50000$/);

    await a.view.locator('.task-list').evaluate((list) => list.scrollTo(0, list.scrollHeight / 2));
    await expect(a.titles.filter({ hasText: /, part 24999$/ })).toBeInViewport();
    expect(await a.titles.count()).toBeLessThan(50);
    await a.titles.nth(12).press('End');
    await expect(a.titles.filter({ hasText: /, part 1$/ })).toBeFocused();

    await a.field('Search').fill('part 31415');
    await expect(a.titles).toHaveText([/, part 31415$/]);
    await slow(a.sync).toHaveText('Synced');

    const b = await openDevice();
    await expect(b.view.getByRole('progressbar', { name: /of [\d,]+ rows/ })).toBeVisible();
    await slow(b.sync).toHaveText('Synced');
    await b.openProject('Large');
    await expect(b.count).toHaveText('50,000 tasks');
  } finally {
    for (const { view } of devices) await view.close();
    await demo.stop();
  }
});
