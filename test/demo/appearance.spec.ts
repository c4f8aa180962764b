import { expect } from '@playwright/test';
import { test } from './demo-test.js';
import { inspect } from './inspect.js';
import { TrackerPage } from './tracker-page.js';

const LOOKS = [
  { name: 'light, on a desktop', colorScheme: 'light', width: 1280, text: 'rgb(24, 33, 36)' },
  { name: 'dark, on a phone', colorScheme: 'dark', width: 360, text: 'rgb(230, 235, 236)' },
] as const;

for (const { name, colorScheme, width, text } of LOOKS) {
  test(`every screen fits and passes axe: ${name}`, async ({ page, site }) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 760 });
    await page.goto(site);
    const b = new TrackerPage(page);
    const openMenu = () => width < 768 && b.button('Menu').click();
    await expect(page.getByText('For the demo only.')).toBeVisible();
    await expect(page.locator('body')).toHaveCSS('color', text);
    await inspect(page, 'login');

    await b.logIn('User B');
    await expect(b.titles).toHaveCount(8);
    await inspect(page, 'tasks');

    await b.link('Redirect the old addresses').click();
    await expect(b.field('Title')).toBeEditable();
    await inspect(page, 'task');
    await b.button('Close').click();

    await b.link('Activity').click();
    await expect(b.list('Activity')).toContainText('added');
    await inspect(page, 'activity');

    await b.link('Settings').click();
    await expect(b.button('Leave')).toBeVisible();
    await inspect(page, 'settings');

    await openMenu();
    await b.enter('New project', 'Website');
    await expect(page.getByRole('alert')).toHaveText('That name is taken.');
    await inspect(page, 'menu');

    await page.getByRole('link', { name: /^Inbox/ }).click();
    await expect(b.list('Inbox')).toContainText('assigned you');
    await inspect(page, 'inbox');
  });
}
