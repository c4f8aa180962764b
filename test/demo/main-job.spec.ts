import { expect, test } from '@playwright/test';
import { Profile } from '../support/profile.js';
import { layCable } from './cable.js';
import { startDemo } from './start-demo.js';
import { TrackerPage } from './tracker-page.js';

const open = async (profile: Profile, url: string) => new TrackerPage(await profile.open(url));

test('what is written offline survives a closed browser, and reaches another one live', async () => {
  const DATA_DIR = test.info().outputPath('server');
  let demo = await startDemo({ DATA_DIR });
  const cable = await layCable(demo.url);
  const profiles = { a: new Profile(), b: new Profile(), fresh: new Profile() };
  try {
    let a = await open(profiles.a, cable.url);
    const b = await open(profiles.b, demo.url);
    for (const browser of [a, b]) {
      await browser.logIn('User A');
      await browser.synced();
    }
    await a.view.waitForFunction(() => navigator.serviceWorker.controller);
    let loadsOfB = 0;
    b.view.on('load', () => loadsOfB++);

    await test.step('A, cut off, writes and sees its writes', async () => {
      cable.cut();
      await a.createProject('Launch', 'Book the hall', 'Print the badges');
      await expect(a.sync).toHaveText('No connection · 3 waiting');
    });

    await test.step('A starts again with no network, and has its rows and its outbox', async () => {
      await profiles.a.close();
      a = await open(profiles.a, cable.url);
      await a.openProject('Launch');
      await expect(a.titles).toHaveText(['Print the badges', 'Book the hall']);
      await expect(a.pendingMarks).toHaveCount(2);
      await expect(a.sync).toHaveText('No connection · 3 waiting');
      await expect(b.list('Projects').getByRole('link')).toHaveText(['Website']);
    });

    await test.step('A reconnects, B shows the rows and edits one, and A sees it', async () => {
      cable.mend();
      await a.synced();
      await expect(a.pendingMarks).toHaveCount(0);
      await b.openProject('Launch');
      await expect(b.titles).toHaveText(['Print the badges', 'Book the hall']);
      await b.rename('Book the hall', 'Book the big hall');
      await expect(a.titles).toHaveText(['Print the badges', 'Book the big hall']);
      expect(loadsOfB).toBe(0);
    });

    await test.step('the server is killed, and starts again with everything', async () => {
      await Promise.all([profiles.a.close(), profiles.b.close()]);
      await demo.stop('SIGKILL');
      demo = await startDemo({ DATA_DIR });
      const fresh = await open(profiles.fresh, demo.url);
      await fresh.logIn('User A');
      await fresh.openProject('Launch');
      await expect(fresh.titles).toHaveText(['Print the badges', 'Book the big hall']);
      await expect(fresh.list('Projects').getByRole('link')).toHaveText(['Launch', 'Website']);
    });
  } finally {
    for (const profile of Object.values(profiles)) await profile.dispose();
    cable.remove();
    await demo.stop();
  }
});
