import AxeBuilder from '@axe-core/playwright';
import { expect } from '@playwright/test';
import { test } from './inspector-page.js';

const PANELS = 'Tables SQL Queries Live Outbox Rejections Jobs Events Storage'.split(' ');

test('it opens, moves between panels, acts and closes by keyboard', async ({ page, inspector }) => {
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('Tab', 'Enter');
  for (const name of [...PANELS, 'Tables']) {
    await expect(inspector.tab(name)).toBeFocused();
    await expect(inspector.tab(name)).toHaveAttribute('aria-selected', 'true');
    await press('ArrowRight');
  }
  await press('End', 'Home');
  await expect(inspector.button('charters 0')).toBeVisible();
  await press('Tab', 'Tab', 'Tab', 'Tab', 'Enter');
  const chosen = inspector.panel.getByRole('button', { pressed: true });
  await expect(chosen).toBeFocused();
  await press('Escape');
  await expect(inspector.panel).toBeHidden();
  await expect(inspector.button('Open the Holdfast inspector')).toBeFocused();
});

for (const [colorScheme, width] of [
  ['light', 1100],
  ['dark', 390],
] as const) {
  test(`every panel passes axe in ${colorScheme}, ${width} pixels wide`, async ({
    page,
    inspector,
  }, info) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 700 });
    await page.evaluate(async () => {
      const { db, Shared } = inspected;
      db.watch(
        (db) => db.teams.query().with('posts').get(),
        () => {},
      );
      db.listen(Shared, {
        name: 'notify',
        handle: () => Promise.reject(new Error('No mail server')),
      });
      await db.posts.create({ title: 'spam' });
      await db.sync.now();
      const teams = await db.teams.createMany([...'ABCDEFGHIJ'].map((name) => ({ name })));
      await Promise.all(teams.map((team) => team.posts().get()));
      await db.dispatch(Shared, { to: 'ann' });
    });
    for (const name of PANELS) {
      await inspector.show(name);
      if (name === 'Tables') await inspector.button('teams 10').click();
      if (name === 'Queries') await inspector.button('Plan').first().click();
      if (name === 'SQL') {
        await page.getByRole('textbox').fill('select * from teams');
        await inspector.button('Run').click();
      }
      await expect(inspector.panel.locator('td, dd').first()).toBeVisible();
      await expect(inspector.tab(name)).toBeInViewport({ ratio: 0.9 });
      for (const text of await inspector.panel.locator('.note, .warning, .toolbar').all()) {
        await expect(text).toBeInViewport({ ratio: 0.9 });
      }
      await page.screenshot({ path: info.outputPath(`${name}.png`) });
      const axe = new AxeBuilder({ page }).setLegacyMode().include('holdfast-inspector');
      expect((await axe.analyze()).violations, name).toEqual([]);
    }
  });
}
