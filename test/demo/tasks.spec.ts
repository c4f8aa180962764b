import { expect } from '@playwright/test';
import { test } from './demo-test.js';

test('a task is described, labelled, discussed, trashed and restored', async ({ deviceOf }) => {
  const a = await deviceOf('User A');
  const markup = '<img src=x> & "quotes"';
  await a.createProject('Kitchen', 'Fix the tap', markup);

  await a.enter('New task', '   ');
  await expect(a.view.getByRole('alert')).toHaveText('Give the task a title.');

  await a.link('Fix the tap').click();
  await a.field('Description').fill('It drips at night.');
  await a.field('Description').blur();
  await a.field('Status').selectOption('Started');
  await a.field('Assignee').selectOption('User A');
  await a.enter('New label', 'Plumbing');
  await a.enter('New comment', 'Needs a washer');
  await expect(a.list('Comments')).toContainText('Needs a washer');
  await a.button('Close').click();

  await a.field('Search').fill('drips');
  await expect(a.titles).toHaveText(['Fix the tap']);
  await a.field('Search').fill('');
  const filters = { status: 'Started', assignee: 'User A', label: 'plumbing' };
  for (const [name, label] of Object.entries(filters)) {
    await expect(a.titles).toHaveText([markup, 'Fix the tap']);
    await a.field(`Filter by ${name}`).selectOption({ label });
    await expect(a.titles).toHaveText(['Fix the tap']);
    await a.field(`Filter by ${name}`).selectOption('');
  }

  await a.link('Fix the tap').click();
  await a.button('Move to trash').click();
  await expect(a.titles).toHaveText([markup]);
  await a.link('Trash').click();
  await a.button('Restore Fix the tap').click();
  await expect(a.view.getByText('The trash is empty.')).toBeVisible();

  await a.link('Discussion').click();
  await expect(a.list('Comments').getByRole('listitem')).toHaveCount(0);
  await a.enter('New comment', 'Nearly there');
  await a.link('Activity').click();
  await expect(a.list('Activity').getByRole('listitem')).toContainText([
    'User A commented on the project',
    'User A restored Fix the tap',
    'User A trashed Fix the tap',
    'User A commented on Fix the tap',
    'User A reassigned Fix the tap',
    'User A started Fix the tap',
    `User A added ${markup}`,
    'User A added Fix the tap',
  ]);
  await a.synced();
});

test("a member's rights follow their role, and the project leaves with it", async ({
  deviceOf,
}) => {
  const [a, c] = [await deviceOf('User A'), await deviceOf('User C')];
  await a.createProject('Garden', 'Prune the roses');
  await a.addMember('User C');
  await a.link('Prune the roses').click();
  await a.field('Assignee').selectOption('User C');

  await c.link('Inbox 1').click();
  await c.link('User A assigned you “Prune the roses”').click();
  await expect(c.field('Title')).toBeEditable();

  await a.link('Settings').click();
  await expect(a.field('Role of User A')).toBeDisabled();
  await a.field('Role of User C').selectOption('Viewer');
  await expect(c.field('Title')).not.toBeEditable();
  await expect(c.field('New task')).toBeHidden();

  await a.button('Remove User C').click();
  await expect(c.heading('This project is not on this device')).toBeVisible();

  await a.button('Switch user').click();
  await a.logIn('User C');
  await a.synced();
  await expect(a.list('Projects')).toContainText('Website');
  await expect(a.list('Projects')).not.toContainText('Garden');
});

test('the keyboard alone adds, opens, renames, finishes and finds tasks', async ({ deviceOf }) => {
  const a = await deviceOf('User A');
  const { keyboard } = a.view;
  const press = async (...keys: string[]) => {
    for (const key of keys) await keyboard.press(key);
  };
  await a.createProject('Keys');
  await expect(a.field('New task')).toBeVisible();
  await press('Tab', 'n');
  await keyboard.type('One\nTwo\nThree\n');
  await expect(a.titles).toHaveText(['Three', 'Two', 'One']);

  await press('Tab', 'Tab', 'ArrowDown');
  await expect(a.link('Two')).toBeFocused();
  await press('Enter');
  await expect(a.button('Move to trash')).toBeVisible();
  await press('Tab', 'Tab', 'Tab', 'End');
  await keyboard.type(' more\n');
  await expect(a.titles).toHaveText(['Three', 'Two more', 'One']);
  await press('Escape');
  await expect(a.link('Two more')).toBeFocused();

  await press('Shift+Tab', 'Space');
  await expect(a.field('Done: Two more')).toBeChecked();
  await press('/');
  await keyboard.type('thr');
  await expect(a.titles).toHaveText(['Three']);
});

test('the inspector opens on the database of the demo', async ({ deviceOf }) => {
  const a = await deviceOf('User A');
  await a.button('Inspect the database').click();
  await expect(a.view.getByRole('region', { name: 'Holdfast inspector' })).toContainText(
    'memberships',
  );
});
