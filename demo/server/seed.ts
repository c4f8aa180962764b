import { AddLabel } from '../domain/labels/add-label.js';
import type { Db } from '../domain/schema.js';

const TASKS = [
  ['Choose a typeface', 'done', 'user-a', ['design']],
  ['Move the blog to the new layout', 'done', 'user-b', ['content']],
  ['Compress the images on the home page', 'open', null, ['speed']],
  ['Write the pricing page', 'started', 'user-a', ['content']],
  ['Add a dark theme', 'open', null, ['design']],
  ['Redirect the old addresses', 'open', 'user-b', []],
  ['The menu covers the logo on phones', 'started', 'user-b', ['bug', 'design']],
  ['Check the forms with a screen reader', 'open', 'user-a', ['access']],
] as const;

const DESCRIPTIONS: Record<string, string> = {
  'The menu covers the logo on phones':
    'On screens under 400 px wide, the menu button lies on top of the logo.',
  'Write the pricing page': 'Three plans, a table that compares them, and common questions.',
  'Add a dark theme': 'Follow the setting of the system. No switch for now.',
};

/** Gives an empty server one project to look at, with a member in each role. */
export async function seed(db: Db): Promise<void> {
  await db.$as({ id: 'user-a' }).transaction(async (tx) => {
    if ((await tx.projects.count()) > 0) return;
    const project = await tx.projects.create({ name: 'Website', creator_id: 'user-a' });
    await project.memberships().create({ user_id: 'user-b', role: 'editor' });
    await project.memberships().create({ user_id: 'user-c', role: 'viewer' });
    for (const [title, status, assignee_id, labels] of TASKS) {
      const values = { title, status, assignee_id, description: DESCRIPTIONS[title] };
      const task = await tx.tasks.create({ project_id: project.id, ...values });
      for (const name of labels) await tx.make(AddLabel).run(task, name);
    }
  });
}
