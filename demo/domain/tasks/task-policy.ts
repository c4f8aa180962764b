import { deny, type User } from 'holdfast';
import { hasRole, type TrackerPolicy } from '../projects/roles.js';
import type { Db } from '../schema.js';
import type { Task } from './task.js';

const edit = (user: User, task: Task, db: Db) => hasRole(db, user, task.project_id, 'editor');

export const taskPolicy: TrackerPolicy<Task> = {
  create: edit,
  // Checking only the stored row would let an editor plant tasks in a project that they just view.
  update: (user, stored, db, changed) =>
    changed.project_id === stored.project_id
      ? edit(user, stored, db)
      : deny('A task cannot move to another project.'),
  delete: edit,
  restore: edit,
  forceDelete: (user, task, db) => hasRole(db, user, task.project_id, 'owner'),
};
