import { expect, test } from './app-page.js';

test('a minified build runs observers, morph relations and queued listeners', async ({ tabs }) => {
  const page = await tabs.open();
  const { classNames, labels, comments } = await page.evaluate(() => appLayer.finishTask());
  for (const name of classNames) expect(name.length).toBeLessThan(4);
  expect(labels).toEqual(['red']);
  expect(comments).toEqual([
    ['One less', 'projects', 'Launch'],
    ['Well done. The team', 'tasks', 'Ship'],
  ]);
});
