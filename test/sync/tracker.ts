import { defineSchema, field, model, pivot } from 'holdfast';
import * as z from 'zod';

export class Project extends model('projects', { name: z.string() }) {
  tasks() {
    return this.hasMany(Task);
  }
}

export class Member extends model(
  'members',
  { project_id: z.string(), user_id: z.string() },
  { identity: ['project_id', 'user_id'] },
) {}

export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }),
    shared_with: z.string().nullable(),
    title: z.string().min(1),
    body: z.string().default(''),
    slug: z.string().nullable(),
    votes: z.int().default(0),
    budget: field.decimal(2).default('0.00'),
    priority: z.int().default(0),
    due_at: z.date().nullable(),
    number: field.serverWrites(z.int().nullable()),
    risk: field.serverOnly(z.string().nullable()),
  },
  {
    unique: [['slug']],
    merge: { priority: ({ current, incoming }) => Math.max(current, incoming) },
  },
) {
  labels() {
    return this.belongsToMany(Label, LabelTask);
  }
  comments() {
    return this.hasMany(Comment);
  }
}

export class Comment extends model(
  'comments',
  { task_id: field.ref('tasks', { onDelete: 'cascade' }), body: z.string() },
  { softDeletes: true },
) {
  task() {
    return this.belongsTo(Task);
  }
}

export class Label extends model(
  'labels',
  { project_id: field.ref('projects'), name: z.string(), color: z.string().default('grey') },
  { identity: ['project_id', 'name'] },
) {}

export class LabelTask extends pivot('label_task', {
  label_id: field.ref('labels'),
  task_id: field.ref('tasks'),
}) {}

class Draft extends model('drafts', { text: z.string() }, { sync: false }) {}

export const schema = defineSchema({
  version: 1,
  models: {
    projects: Project,
    members: Member,
    tasks: Task,
    comments: Comment,
    labels: Label,
    labelTask: LabelTask,
    drafts: Draft,
  },
});

export type Models = typeof schema.models;
