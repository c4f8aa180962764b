import { expect } from '@playwright/test';
import { InspectorPage, test } from './inspector-page.js';

test('tables show their rows as text, by pages, and follow writes', async ({ page, inspector }) => {
  await inspector.show('Tables');
  await inspector.button('posts 0').click();
  await page.evaluate(() =>
    inspected.db.posts.createMany(
      Array.from({ length: 51 }, (_, at) => ({ title: `<b>${at}</b>`, price: '-0.05' })),
    ),
  );
  await expect(inspector.button('posts 51')).toBeVisible();
  await expect(inspector.rows).toHaveCount(50);
  await inspector.button('Next').click();
  await expect(inspector.rows).toHaveText([/<b>0<\/b>draft0-0\.05/]);
  await expect(inspector.panel).toContainText('51–51 of 51');
});

test('the SQL panel reads, and refuses to write', async ({ page, inspector }) => {
  await page.evaluate(() => inspected.db.teams.create({ name: 'Core' }));
  await inspector.show('SQL');
  const input = page.getByRole('textbox', { name: 'SQL' });
  for (const sql of [
    'delete from teams',
    'select 1; delete from teams',
    'drop table teams',
    'with gone as (select 1) delete from teams',
    'pragma user_version = 9',
    'selec',
  ]) {
    await input.fill(sql);
    await inspector.button('Run').click();
    await expect(page.getByRole('alert')).not.toBeEmpty();
  }
  await input.fill('select name from teams');
  await input.press('Control+Enter');
  await expect(inspector.rows).toHaveText(['Core']);
  await expect(page.getByRole('alert')).toBeHidden();
});

test('the SQL panel keeps columns of one name apart, and stops at 500 rows', async ({
  page,
  inspector,
}) => {
  await inspector.show('SQL');
  const input = page.getByRole('textbox', { name: 'SQL' });
  await input.fill(
    "select '<b>' as id, 9007199254740993 as id, x'00ff' as id; -- a join's columns",
  );
  await input.press('Control+Enter');
  await expect(inspector.rows.getByRole('cell')).toHaveText(['<b>', '9007199254740993', '2 bytes']);
  await input.fill(
    'with recursive n(i) as (select 1 union all select i + 1 from n) select i from n',
  );
  await input.press('Control+Enter');
  await expect(inspector.rows).toHaveCount(500);
  await expect(inspector.panel).toContainText('The first 500 rows');
});

test('queries show their time and plan, and an N+1 pattern is named', async ({
  page,
  inspector,
}) => {
  await page.evaluate(async () => {
    const { db } = inspected;
    await db.teams.createMany(Array.from({ length: 12 }, (_, at) => ({ name: `Team ${at}` })));
    await db.teams.query().with('posts').get();
  });
  await inspector.show('Queries');
  await expect(inspector.rows.first()).toHaveText(/select posts by .*team_id.* ms0Plan/);
  await expect(inspector.panel).not.toContainText('N+1');
  await inspector.rows.first().getByRole('button', { name: 'Plan' }).click();
  await expect(inspector.fact('Plan')).toContainText(/SEARCH .* USING INDEX/);

  await page.evaluate(async () => {
    await Promise.all((await inspected.db.teams.findAll()).map((team) => team.posts().get()));
    await inspected.db.raw`select * from teams where name = ${'Team 1'}`;
  });
  await expect(inspector.panel).toContainText('"posts" was read 12 times in a row by team_id');
  await expect(inspector.tab('Queries')).toHaveText('Queries1');
  await inspector.rows.first().getByRole('button', { name: 'Plan' }).click();
  await expect(inspector.fact('Values')).toHaveText('["Team 1"]');
  await inspector.button('Clear').click();
  await expect(inspector.rows).toHaveCount(0);
});

test('live queries show what they depend on and their reruns', async ({ page, inspector }) => {
  await inspector.show('Live');
  const stop = await page.evaluateHandle(() =>
    inspected.db.watch(
      (db) => db.posts.countWhere({ state: 'live' }),
      () => {},
    ),
  );
  const cells = inspector.rows.getByRole('cell');
  await expect(cells).toHaveText([/countWhere/, 'posts (state = live)', '0', '1', /ms/]);
  await page.evaluate(() => inspected.db.posts.create({ title: 'a', state: 'live' }));
  await expect(cells).toHaveText([/countWhere/, 'posts (state = live)', '1', '2', /ms/]);
  await stop.evaluate((call) => call());
  await expect(inspector.panel).toContainText('No live query is open.');
});

test('a write goes from the outbox to the rejections, and is retried and discarded', async ({
  page,
  inspector,
}) => {
  await page.evaluate(() => inspected.db.posts.create({ title: 'spam' }));
  await inspector.show('Outbox');
  await expect(inspector.rows).toHaveText([/insert posts/]);
  await inspector.button('Pause').click();
  await expect(inspector.fact('State')).toHaveText('paused');
  await inspector.button('Resume').click();
  await expect(inspector.fact('State')).not.toHaveText('paused');
  await inspector.button('Sync now').click();
  await expect(inspector.fact('Pending')).toHaveText('0');
  await expect(inspector.tab('Rejections')).toHaveText('Rejections1');

  await inspector.show('Rejections');
  await expect(inspector.rows).toHaveText([/create posts.*spam/]);
  await inspector.button('Retry').click();
  await expect(inspector.rows).toHaveCount(0);
  await page.evaluate(() => inspected.db.sync.now());
  page.once('dialog', (dialog) => dialog.accept());
  await inspector.button('Discard').click();
  await expect(inspector.panel).toContainText('The server has refused nothing.');
});

test('jobs and events are listed, and a failed job can be retried', async ({ page, inspector }) => {
  await page.evaluate(async () => {
    const { db, Shared } = inspected;
    let tries = 0;
    const handle = () => (tries++ ? undefined : Promise.reject(new Error('No mail server')));
    db.listen(Shared, { name: 'notify', handle });
    await db.dispatch(Shared, { to: 'ann' });
    await db.$queue.push({ name: 'digest', handle() {} }, null, { delay: 3600 });
    await db.teams.create({ id: 't', name: 'Core' });
  });
  await inspector.show('Jobs');
  await expect(inspector.rows).toHaveText([/notify.*failed.*No mail server/, /digest.*due at/]);
  await inspector.button('Retry').click();
  await expect(inspector.rows).toHaveText([/digest/]);
  await inspector.show('Events');
  await expect(inspector.rows).toHaveText([
    /holdfast.changed.*teams, t/,
    /post.shared.*"to":"ann"/,
  ]);
});

test('storage names the leader, and follows a hand-over', async ({ context, page, inspector }) => {
  const second = await new InspectorPage(await context.newPage()).load(page.url());
  await second.show('Storage');
  await expect(second.fact('Storage')).toHaveText('opfs');
  await expect(second.fact('Leader')).toHaveText('another tab');
  await expect(second.fact('Tabs')).toHaveText('2');
  await inspector.page.close();
  await expect(second.fact('Leader')).toHaveText('this tab');
  await second.button('Check integrity').click();
  await expect(second.fact('Integrity')).toHaveText('ok');
});

test('unmounting removes it and leaves the database working', async ({ page, inspector }) => {
  await inspector.show('Tables');
  const count = await page.evaluate(() => {
    inspected.unmount();
    return inspected.db.posts.count();
  });
  expect(count).toBe(0);
  await expect(page.locator('holdfast-inspector')).toHaveCount(0);
});

test('it goes when the database closes, and does not stay on a closed one', async ({
  page,
  inspector,
}) => {
  await inspector.show('Tables');
  await page.evaluate(() => inspected.db.close());
  await expect(page.locator('holdfast-inspector')).toHaveCount(0);
  await page.evaluate(() => void inspected.mountInspector(inspected.db, { open: true }));
  await expect(page.locator('holdfast-inspector')).toHaveCount(0);
});
