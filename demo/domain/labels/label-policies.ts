import { deny, type User } from 'holdfast';
import { hasRole, type TrackerPolicy } from '../projects/roles.js';
import type { Db } from '../schema.js';
import type { LabelTask } from '../tasks/task.js';
import type { Label } from './label.js';

const edit = (user: User, label: Label, db: Db) => hasRole(db, user, label.project_id, 'editor');

export const labelPolicy: TrackerPolicy<Label> = { create: edit, update: edit, delete: edit };

async function link(user: User, { task_id, label_id }: LabelTask, db: Db) {
  const task = await db.tasks.query().withTrashed().find(task_id);
  const label = await db.labels.find(label_id);
  return label && label.project_id === task?.project_id
    ? edit(user, label, db)
    : deny('A label goes only on tasks of its own project.');
}

export const labelTaskPolicy: TrackerPolicy<LabelTask> = {
  create: link,
  update: link,
  delete: link,
};
