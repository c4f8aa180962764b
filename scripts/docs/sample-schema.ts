import { defineSchema, field, model, pivot } from 'holdfast';
import { z } from 'zod';

export class Project extends model('projects', { name: z.string().min(1) }) {
  tasks() {
    return this.hasMany(Task);
  }
}

export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }),
    title: z.string().min(1),
    status: z.enum(['open', 'done']).default('open'),
    votes: z.int().default(0),
    budget: field.decimal(2).nullable(),
    due_at: z.date().nullable(),
    meta: z.object({ tags: z.array(z.string()) }).default({ tags: [] }),
  },
  { softDeletes: true, indexes: [['status', 'due_at']], search: ['title'] },
) {
  project() {
    return this.belongsTo(Project);
  }
  labels() {
    return this.belongsToMany(Label, LabelTask);
  }
  comments() {
    return this.morphMany(Comment, 'commentable');
  }
  get isOverdue() {
    return this.due_at !== null && this.due_at < new Date();
  }
}

export class Label extends model(
  'labels',
  { project_id: field.ref('projects'), name: z.string() },
  { identity: ['project_id', 'name'] },
) {}

export class LabelTask extends pivot('label_task', {
  label_id: field.ref('labels'),
  task_id: field.ref('tasks'),
  note: z.string().nullable(),
}) {}

export class Comment extends model('comments', {
  ...field.morph('commentable'),
  body: z.string(),
}) {
  commentable() {
    return this.morphTo('commentable', [Task, Project]);
  }
}

export const schema = defineSchema({
  version: 1,
  models: {
    projects: Project,
    tasks: Task,
    labels: Label,
    labelTask: LabelTask,
    comments: Comment,
  },
});
