import { field, model, pivot } from 'holdfast';
import { z } from 'zod';
import { Label } from '../labels/label.js';

export const STATUSES = ['open', 'started', 'done'] as const;
export type Status = (typeof STATUSES)[number];

export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }),
    title: z.string().trim().min(1, 'Give the task a title.').max(200),
    description: z.string().max(10_000).default(''),
    status: z.enum(STATUSES).default('open'),
    assignee_id: z.string().nullable(),
    votes: z.int().min(0).default(0),
  },
  {
    softDeletes: true,
    search: ['title', 'description'],
    // The list's order, so that any part of a long list is read without sorting.
    indexes: [['project_id', 'deleted_at', 'id']],
  },
) {
  labels() {
    return this.belongsToMany(Label, LabelTask);
  }
}

export class LabelTask extends pivot('label_task', {
  label_id: field.ref('labels', { onDelete: 'cascade' }),
  task_id: field.ref('tasks', { onDelete: 'cascade' }),
}) {
  task() {
    return this.belongsTo(Task);
  }
}
