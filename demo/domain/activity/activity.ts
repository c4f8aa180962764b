import { field, model } from 'holdfast';
import { z } from 'zod';
import { Task } from '../tasks/task.js';

const ACTIONS = [
  'added',
  'started',
  'finished',
  'reopened',
  'renamed',
  'reassigned',
  'trashed',
  'restored',
  'commented on',
] as const;

/** One line of a project's feed. */
export class Activity extends model('activities', {
  project_id: field.ref('projects', { onDelete: 'cascade' }),
  task_id: field.ref('tasks', { onDelete: 'cascade' }).nullable(),
  actor_id: z.string(),
  action: z.enum(ACTIONS),
}) {
  task() {
    return this.belongsTo(Task);
  }
}
