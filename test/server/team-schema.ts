import { defineSchema, field, model } from 'holdfast';
import type { Access } from 'holdfast/server';
import { z } from 'zod';

export class Project extends model('projects', { name: z.string().min(1) }) {}

export class Member extends model(
  'members',
  { project_id: field.ref('projects', { onDelete: 'cascade' }), user_id: z.string() },
  { identity: ['project_id', 'user_id'] },
) {}

export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }),
    title: z.string().min(1),
    assignee: z.string().nullable(),
    code: z.string().nullable(),
    votes: z.int().min(0).default(0),
    budget: field.decimal(2).nullable(),
    tags: z.array(z.string()).default([]),
    extra: z.json().nullable(),
    rank: field.serverWrites(z.int().default(7)),
    secret: field.serverOnly(z.string().nullable()),
  },
  {
    softDeletes: true,
    unique: [['code']],
    merge: { tags: ({ current, incoming }) => [...new Set([...current, ...incoming])] },
  },
) {}

export class Comment extends model('comments', { ...field.morph('subject'), body: z.string() }) {
  subject() {
    return this.morphTo('subject', [Task, Comment]);
  }
}

export class Invoice extends model('invoices', {
  task_id: field.ref('tasks', { onDelete: 'restrict' }),
}) {
  task() {
    return this.belongsTo(Task);
  }
}

export class Label extends model(
  'labels',
  { project_id: field.ref('projects'), name: z.string(), colour: z.string().default('grey') },
  { identity: ['project_id', 'name'], softDeletes: true },
) {}

export class Audit extends model('audits', { line: z.string() }, { sync: false }) {}

export const models = {
  projects: Project,
  members: Member,
  tasks: Task,
  comments: Comment,
  invoices: Invoice,
  labels: Label,
  audits: Audit,
};
export type Models = typeof models;
export const schema = defineSchema({ version: 1, models });

const inProject = (row: { project_id: string }) => `project:${row.project_id}`;

/** Members read a project, and an assignee also reads the task. */
export const access: Access<Models> = {
  authenticate(request) {
    const id = request.headers.get('x-user');
    return id ? { id } : null;
  },
  channelsFor: async (user, db) => [
    `user:${user.id}`,
    ...(await db.members.findAllBy('user_id', user.id)).map(inProject),
  ],
  channelOf: {
    projects: (project) => `project:${project.id}`,
    members: inProject,
    tasks: (task) => (task.assignee ? [inProject(task), `user:${task.assignee}`] : inProject(task)),
    comments: { via: 'subject' },
    invoices: { via: 'task' },
    labels: inProject,
  },
};
