import { defineEvent, defineSchema, field, model, pivot } from 'holdfast';
import { z } from 'zod';

export class Project extends model('projects', { name: z.string().min(1) }) {
  tasks() {
    return this.hasMany(Task);
  }
}

export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }).nullable(),
    title: z.string().min(1),
    status: z.enum(['open', 'done']).default('open'),
    votes: z.int().default(0),
    due_at: z.date().nullable(),
  },
  { softDeletes: true },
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
}

export class Label extends model('labels', { name: z.string() }, { identity: ['name'] }) {}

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

export class Note extends model('notes', {
  text: z.string(),
  pinned: z.boolean().default(false),
  photo: field.bytes().nullable(),
  parent_id: field.ref('notes', { onDelete: 'cascade' }).nullable(),
}) {}

export const models = {
  projects: Project,
  tasks: Task,
  labels: Label,
  labelTask: LabelTask,
  comments: Comment,
  notes: Note,
};
export type Models = typeof models;

export const schema = defineSchema({ version: 1, models });

export const TaskDone = defineEvent<{ task: Task }>('task.done', { afterCommit: true });
export const Pinged = defineEvent<string>('app.pinged');
